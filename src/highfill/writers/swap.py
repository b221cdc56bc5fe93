"""File locks, and a list of renames that happens wholly or not at all."""

import errno
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

JOURNAL = "journal.json"


def try_lock(file: BinaryIO) -> bool:
    """Lock an open file until it is closed or its process dies. False if another holds it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error means a file system without locks, where one run at a time must still work.
        return error.errno not in (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
    return True


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Wait for sole use of a folder, making it if need be. The lock leaves no file behind."""
    path = folder / "lock"
    while True:
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            file = path.open("ab")
            # The last holder may have deleted the file that was opened.
            if try_lock(file) and path.exists() and os.path.samestat(os.fstat(file.fileno()), path.stat()):
                break
            file.close()
        time.sleep(0.02)
    try:
        yield
    finally:
        if sys.platform == "win32":  # It cannot delete an open file, which also protects the next holder's.
            file.close()
        with suppress(OSError):
            path.unlink()
        file.close()


def write_durably(path: Path, content: object) -> None:
    """Write JSON that is either whole or absent."""
    partial = path.with_suffix(".partial")
    with partial.open("w", encoding="utf-8") as file:
        json.dump(content, file, indent=1)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def is_inside(name: str) -> bool:
    """Whether a stored name stays within the folder that it is relative to."""
    path = Path(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def swap(root: Path, work: Path, moves: list[tuple[Path, Path]]) -> None:
    """Make the renames under `root` in order. The last commits them; until then `undo_unfinished` takes them back."""
    names = [[path.relative_to(root).as_posix() for path in move] for move in moves]
    write_durably(work / JOURNAL, {"format_version": 1, "moves": names})
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
    finally:
        undo_unfinished(root, work)


def undo_unfinished(root: Path, work: Path) -> None:
    """Take back a swap that stopped short of its last rename. This may itself be interrupted and repeated."""
    journal = work / JOURNAL
    if not journal.exists():
        return
    names = json.loads(journal.read_text(encoding="utf-8"))["moves"]
    moves = [(root / source, root / target) for source, target in names if is_inside(source) and is_inside(target)]
    if moves and moves[-1][0].exists():
        for source, target in reversed(moves[:-1]):
            if target.exists() and not source.exists():
                target.replace(source)
    journal.unlink()
