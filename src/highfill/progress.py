"""Progress on long work, for whoever is listening."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from highfill.language import tr

Listener = Callable[[str, int, int], None]
"""Takes the name of a step, the parts done and the parts in all."""

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)
_all_listeners: list[Listener] = []


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    _all_listeners.append(listener)
    try:
        yield
    finally:
        _all_listeners.remove(listener)
        _listener.reset(token)


def report_progress(step: str, done: int = 0, total: int = 1, **values: object) -> None:
    """`step` is English text, with a value for each of its {fields}."""
    listener = _listener.get()
    if listener is not None:
        listener(tr(step, **values), done, total)


def report_to_all(text: str) -> None:
    """From any thread, of a step that holds up the whole process."""
    for listener in list(_all_listeners):
        listener(text, 0, 1)
