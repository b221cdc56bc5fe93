"""Run one function over many tiles or batches, on threads or on a Dask cluster."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from highfill.errors import HighfillError
from highfill.language import Language, current_language, using_language
from highfill.progress import report_progress

if TYPE_CHECKING:
    from highfill.cluster import Cluster

Job = TypeVar("Job")
Part = TypeVar("Part")
Answer = TypeVar("Answer")

_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_cluster: ContextVar["Cluster | None"] = ContextVar("cluster", default=None)


@contextmanager
def workers(threads: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Set who does the work of `map_parts`. The default is a thread a core."""
    if threads is not None and threads < 1:
        raise HighfillError("threads is {threads}. Give 1 or more, or leave it out to use every core.", threads=threads)
    with ExitStack() as stack:
        stack.callback(_threads.reset, _threads.set(threads))
        if scheduler is not None:
            from highfill.cluster import connected

            stack.callback(_cluster.reset, _cluster.set(stack.enter_context(connected(scheduler))))
        yield


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _threads.get() or cores or 1


def require_shared(paths: Iterable[os.PathLike[str] | None]) -> None:
    """Refuse to go on if a cluster's workers cannot all see these files or folders."""
    if (cluster := _cluster.get()) is not None:
        cluster.require_shared([os.fspath(path) for path in paths if path is not None])


def map_parts(
    function: Callable[[Job, Part], Answer], job: Job, parts: Sequence[Part], step: str, *, threaded: bool = True
) -> list[Answer]:
    """`function(job, part)` for each part, in order, so that sums do not depend on which finished first.

    The function must be safe to repeat and must not warn; it, the job and the answers must pickle.
    Work that mostly holds the interpreter's lock is slower on threads, and should not be `threaded`.
    """
    cluster = _cluster.get() if len(parts) > 1 else None
    answers: list[Answer] = []
    threads = thread_count() if threaded else 1
    coming = (
        cluster.map(partial(_in_language, current_language(), function), job, parts)
        if cluster
        else _map_on_threads(function, job, parts, threads)
    )
    with closing(coming):
        for answer in coming:
            answers.append(answer)
            report_progress(step, len(answers), len(parts))
    return answers


def _map_on_threads(
    function: Callable[[Job, Part], Answer], job: Job, parts: Sequence[Part], threads: int
) -> Generator[Answer, None, None]:
    pool = ThreadPoolExecutor(max(1, min(threads, len(parts))))
    try:
        yield from pool.map(partial(_in_language, current_language(), function, job), parts)
    finally:
        pool.shutdown(cancel_futures=True)


def _in_language(language: Language, function: Callable[[Job, Part], Answer], job: Job, part: Part) -> Answer:
    with using_language(language):
        return function(job, part)
