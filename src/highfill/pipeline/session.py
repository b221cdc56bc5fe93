"""What every command sets up around its work."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeAlias, TypeVar, cast, get_args

import numpy as np

from highfill.errors import HighfillError, Notices
from highfill.language import Language, current_language, using_language
from highfill.parallel import thread_count
from highfill.readers.source import Source
from highfill.results.base import BaseResult

PathLike: TypeAlias = str | os.PathLike[str]
Input: TypeAlias = Any
"""A path, an object in memory, or a dictionary of `path` or `data` and the input's options."""

AnyResult = TypeVar("AnyResult", bound=BaseResult)
Arguments = ParamSpec("Arguments")


def public_command(command: Callable[Arguments, AnyResult]) -> Callable[Arguments, AnyResult]:
    """Do all of a function's work in the language of its `language` keyword, and let its result show itself."""

    @wraps(command)
    def translated(*args: Arguments.args, **keywords: Arguments.kwargs) -> AnyResult:
        with using_language(_checked_language(keywords.get("language"))):
            return replace(command(*args, **keywords), summarise=_notebook_html)

    return translated


def _notebook_html(result: BaseResult) -> str:
    from highfill.report.html.notebook import notebook_html

    with using_language(result.language):
        return notebook_html(result)


def _checked_language(given: object) -> Language:
    if given is None:
        return current_language()
    if given not in get_args(Language):
        raise HighfillError("The language (--language) is {language!r}. Give en or zh.", language=given)
    return cast(Language, given)


def with_notices(result: AnyResult, notices: Notices) -> AnyResult:
    return replace(result, assumptions=tuple(notices.assumptions), warnings=tuple(notices.warnings))


@contextmanager
def bounded_raster_cache(bytes_a_thread: int = 16 * 2**20) -> Iterator[None]:
    """GDAL's default cache is a twentieth of the machine."""
    import rasterio

    # Once a block this large has been freed, glibc keeps the memory of each tile's arrays for the next tile.
    np.empty(30 * 2**20, dtype=np.uint8)

    with rasterio.Env(GDAL_CACHEMAX=thread_count() * bytes_a_thread):
        yield


def claimed_output(stack: ExitStack, out: PathLike, kind: str, sources: Iterable[Source], names: Iterable[str]) -> Path:
    """Where to write results, which replace those in `out` as the stack closes. What cannot be is refused now."""
    from highfill.writers.folder import staged_output

    inputs = [source.path for source in sources if source.path]
    staging = stack.enter_context(staged_output(Path(out), kind=kind, inputs=inputs))
    staging.claim(names)
    return staging.files
