"""Run one function over many tiles or batches."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from highfill.progress import report_progress

Job = TypeVar("Job")
Part = TypeVar("Part")
Answer = TypeVar("Answer")

_threads: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def workers(threads: int | None = None) -> Iterator[None]:
    """Set how many threads `map_parts` uses. The default is one a core."""
    token = _threads.set(threads)
    try:
        yield
    finally:
        _threads.reset(token)


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _threads.get() or cores or 1


def map_parts(function: Callable[[Job, Part], Answer], job: Job, parts: Sequence[Part], step: str) -> list[Answer]:
    """`function(job, part)` for each part, in order, so that sums do not depend on which finished first.

    The function must be safe to repeat and must not warn; it, the job and the answers must pickle.
    """
    answers: list[Answer] = []
    pool = ThreadPoolExecutor(max(1, min(thread_count(), len(parts))))
    try:
        for answer in pool.map(lambda part: function(job, part), parts):
            answers.append(answer)
            report_progress(step, len(answers), len(parts))
    finally:
        pool.shutdown(cancel_futures=True)
    return answers
