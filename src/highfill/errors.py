"""One base error, warnings with stable codes, and a record of what the program assumed.

Each takes English text and a value for each of its {fields}, and translates it as `tr` does.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from highfill.language import tr


class HighfillError(Exception):
    """highfill cannot go on. The message names the file, the place, the cause and the cure."""

    def __init__(self, text: str = "", /, *more: object, **values: object) -> None:
        super().__init__(tr(text, **values), *more)


class HighfillWarning(UserWarning):
    """A warning that is raised where there is no result to carry it."""


@dataclass(frozen=True)
class Notice:
    """A warning. Its code is stable; its message may be reworded."""

    code: str
    message: str


@dataclass
class Notices:
    """What one command warned of and assumed."""

    warnings: list[Notice] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


_current: ContextVar[Notices | None] = ContextVar("notices", default=None)


@contextmanager
def collect_notices() -> Iterator[Notices]:
    """Gather the calls to `warn` and `assume` made on this thread."""
    notices = Notices()
    token = _current.set(notices)
    try:
        yield notices
    finally:
        _current.reset(token)


def warn(code: str, text: str, /, **values: object) -> None:
    """Record a warning about the result. Work on tiles returns counts instead, since it runs on other threads."""
    notices, message = _current.get(), tr(text, **values)
    if notices is None:
        warnings.warn(f"{message} [{code}]", HighfillWarning, stacklevel=2)
    elif Notice(code, message) not in notices.warnings:
        notices.warnings.append(Notice(code, message))


def assume(text: str, /, **values: object) -> None:
    """Record a choice that the program made for the user."""
    notices, message = _current.get(), tr(text, **values)
    if notices is not None and message not in notices.assumptions:
        notices.assumptions.append(message)


def some_of(names: Iterable[object], most: int = 6) -> str:
    """A list short enough for a message.

    >>> some_of("abcd", most=2)
    'a, b and 2 more'
    """
    listed = [str(name) for name in names]
    named = tr(", ").join(listed[:most])
    return (
        named if len(listed) <= most else tr("{names} and {count} more", names=named, count=f"{len(listed) - most:,}")
    )


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Wrap the import of an optional library, so that its absence gives the install command."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise HighfillError(
            '{purpose} needs {name}, which is not installed. In the highfill checkout, run: pip install ".[{extra}]"',
            purpose=purpose,
            name=error.name,
            extra=extra,
        ) from error
