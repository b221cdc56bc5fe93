"""The one decorator for loops that numba compiles."""

from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event

from highfill.language import tr
from highfill.progress import report_to_all


class _CompileProgress(event.Listener):
    """Says why a first run pauses. numba sends no event for a loop that it loads from its cache."""

    def __init__(self) -> None:
        self._count = 0

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("highfill."):
            self._count += 1
            report_to_all(tr("Compiling loop {count}, which later runs will reuse", count=self._count))

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileProgress())


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`@compiled()` is `numba.njit` with no global interpreter lock, numpy's division by zero, and a cache on disk.

    Where neither the package's folder nor the user's cache folder can be written, each run compiles again.

    Parameters
    ----------
    options
        Further options of `numba.njit`, such as `fastmath` or `inline`.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except (RuntimeError, OSError):  # numba found no folder for its cache.
            return njit(**options)(function)

    return decorate
