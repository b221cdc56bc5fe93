"""An output folder in which results are replaced only by complete ones, and other people's files are safe.

Its subfolder .highfill holds the manifest of files that highfill wrote, and a work folder for each run in progress.
"""

import errno
import json
import os
import secrets
import shutil
import zlib
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from filelock import Timeout

from highfill.errors import HighfillError, some_of, warn
from highfill.language import tr
from highfill.paths import is_same_file
from highfill.writers.signals import raising_on_stop_signals
from highfill.writers.swap import JOURNAL, is_held_open, is_inside, locked, swap, undo_unfinished, write_durably

FORMAT_VERSION = 1
_HOME = ".highfill"
_MANIFEST, _LOCK, _RUNNING = "manifest.json", "lock", "alive"
_Records = dict[str, dict[str, Any]]
"""For each file's name: the kind of result, its size, time and checksum."""


@dataclass(frozen=True)
class Staging:
    """Where one run writes until its results are complete."""

    folder: Path
    kind: str
    inputs: tuple[Path, ...]
    work: Path

    @property
    def files(self) -> Path:
        """Write results here; subfolders are allowed."""
        return self.work / "files"

    @property
    def scratch(self) -> Path:
        """For large temporary files, on the same disk."""
        return self.work / "scratch"

    def claim(self, names: Iterable[str]) -> None:
        """Refuse now, before long work, any of these relative names that could not be written at the end."""
        claimed, records = {Path(name).as_posix() for name in names}, _read_manifest(self.folder)
        edited = self._check(claimed, records)
        _, superseded = self._sort_earlier(claimed, edited, records)
        for name in sorted({*edited, *superseded}):
            if is_held_open(self.folder / name):
                raise HighfillError(
                    "{path} is open in another program, or may not be changed, so it cannot be replaced. Close it "
                    "there, or choose another output folder.",
                    path=self.folder / name,
                )

    def _check(self, names: Iterable[str], records: _Records) -> set[str]:
        """Refuse what cannot be replaced. Returns the earlier results among `names` that have since been edited."""
        cure = tr("Move or rename it, or choose another output folder.")
        edited, stale = set(), []
        for name in sorted(Path(name).as_posix() for name in names):
            path, record = self.folder / name, records.get(name)
            if self._is_input(path):
                raise HighfillError(
                    "{path} is an input, and a result of that name would replace it. {cure}", path=path, cure=cure
                )
            for parent in path.parents[: len(Path(name).parts) - 1]:
                if os.path.lexists(parent) and not parent.is_dir():
                    raise HighfillError(
                        "{parent} is a file, but the results need a folder of that name. {cure}",
                        parent=parent,
                        cure=cure,
                    )
            if _has_open_transaction(path):
                raise HighfillError(
                    "{path} is open in another program, or was left with unsaved changes (it has a -wal or -journal "
                    "file). Close it there, or choose another output folder.",
                    path=path,
                )
            stale += [name + suffix for suffix in (".aux.xml", ".ovr") if self._is_foreign(name + suffix, records)]
            if not os.path.lexists(path):
                continue
            if record is None or path.is_symlink() or not path.is_file():
                raise HighfillError(
                    "{path} already exists, and highfill has no record of writing it. {cure}", path=path, cure=cure
                )
            if record["kind"] != self.kind:
                raise HighfillError(
                    "{path} belongs to the results of `highfill {command}`. {cure}",
                    path=path,
                    command=record["kind"],
                    cure=cure,
                )
            if not _is_unchanged(path, record):
                edited.add(name)
                warn(
                    "edited-result-kept",
                    "{name} was changed after highfill wrote it. It is kept as {backup}.",
                    name=name,
                    backup=_backup_path(path).name,
                )
        if stale:
            warn(
                "stale-sidecar",
                "{stale}: another program saved these statistics or overviews of earlier results. Delete them, or a "
                "GIS may show the old values.",
                stale=some_of(stale),
            )
        return edited

    def _is_foreign(self, name: str, records: _Records) -> bool:
        return name not in records and (self.folder / name).exists()

    def _is_input(self, path: Path) -> bool:
        return any(is_same_file(path, given) for given in self.inputs)

    def _sort_earlier(self, made: Container[str], edited: set[str], records: _Records) -> tuple[_Records, list[str]]:
        """The records of the earlier results that stay, and the names of those that this run supersedes."""
        kept, superseded = {}, []
        for name, record in records.items():
            path = self.folder / name
            if name in edited or path.is_symlink() or not path.is_file():
                continue
            if record["kind"] != self.kind or self._is_input(path) or _has_open_transaction(path):
                kept[name] = record
            elif name in made or _is_unchanged(path, record):
                superseded.append(name)
        return kept, superseded

    def _commit(self) -> None:
        made = {
            path.relative_to(self.files).as_posix(): {"kind": self.kind, **_fingerprint(path)}
            for path in sorted(self.files.rglob("*"))
            if path.is_file()
        }
        with locked(self.folder / _HOME / _LOCK):
            _clear_stopped_runs(self.folder, current=self.work)
            records = _read_manifest(self.folder)
            edited = self._check(made, records)
            kept, superseded = self._sort_earlier(made, edited, records)
            write_durably(self.work / _MANIFEST, {"format_version": FORMAT_VERSION, "files": kept | made})
            # All the old files are moved out before any new one is moved in, so the folder never mixes two runs.
            moves = [(self.folder / name, _backup_path(self.folder / name)) for name in sorted(edited)]
            moves += [(self.folder / name, self.work / "earlier" / name) for name in superseded]
            moves += [(self.files / name, self.folder / name) for name in made]
            swap(self.folder, self.work, [*moves, (self.work / _MANIFEST, self.folder / _HOME / _MANIFEST)])
            for name in superseded:
                _remove_empty(self.folder / parent for parent in Path(name).parents[:-1])


@contextmanager
def staged_output(folder: Path, *, kind: str, inputs: Sequence[Path] = ()) -> Iterator[Staging]:
    """On success, what was written in `Staging.files` replaces the folder's earlier results of this `kind`."""
    folder = Path(folder).absolute()
    home = folder / _HOME
    staging = Staging(folder, kind, tuple(map(Path, inputs)), home / f"work-{secrets.token_hex(4)}")
    try:
        absent = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
        nearest = absent[-1].parent if absent else folder
        if not nearest.is_dir():
            raise HighfillError(
                "Results cannot go in {folder}: {nearest} is not a folder. Choose another.",
                folder=folder,
                nearest=nearest,
            )
        with raising_on_stop_signals(), ExitStack() as cleanup:
            cleanup.callback(_remove_empty, [home, *absent])
            cleanup.callback(_discard, staging.work)
            with locked(home / _LOCK):
                _clear_stopped_runs(folder, current=staging.work)
                _read_manifest(folder)
                staging.files.mkdir(parents=True)
                staging.scratch.mkdir()
                cleanup.enter_context(locked(staging.work / _RUNNING))
            yield staging
            staging._commit()
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, None)  # numpy reports a short write with no number.
        cure = tr(
            "Check that the disk has room" if full else "Close programs that have its files open, check its permissions"
        )
        place = f" ({error.filename})" if error.filename and _HOME not in str(error.filename) else ""
        raise HighfillError(
            "Results cannot be written in {folder}: {cause}{place}. {cure}, or choose another folder.",
            folder=folder,
            cause=error.strerror or error,
            place=place,
            cure=cure,
        ) from error


def _read_manifest(folder: Path) -> _Records:
    path = folder / _HOME / _MANIFEST
    if not path.exists():
        return {}
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        if manifest["format_version"] > FORMAT_VERSION:
            raise HighfillError(
                "{path} was written by a newer highfill. Upgrade, or choose another output folder.", path=path
            )
        return {
            name: {key: record[key] for key in ("kind", "bytes", "modified_ns", "crc32")}
            for name, record in manifest["files"].items()
            if is_inside(name)
        }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise HighfillError(
            "{path} is damaged, so highfill cannot tell which files it wrote. Delete it and the earlier results, or "
            "choose another output folder.",
            path=path,
        ) from error


def _fingerprint(path: Path) -> dict[str, int]:
    checksum, status = 0, path.stat()
    with path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return {"bytes": status.st_size, "modified_ns": status.st_mtime_ns, "crc32": checksum}


def _is_unchanged(path: Path, record: dict[str, Any]) -> bool:
    """Copying a folder changes its files' times, and then the checksum decides."""
    status = path.stat()
    return status.st_size == record["bytes"] and (
        status.st_mtime_ns == record["modified_ns"] or _fingerprint(path)["crc32"] == record["crc32"]
    )


def _has_open_transaction(path: Path) -> bool:
    """SQLite would replay an old GeoPackage's log into the new one, and corrupt it."""
    logs = (Path(f"{path}{suffix}") for suffix in ("-wal", "-journal"))
    return any(log.is_file() and log.stat().st_size for log in logs)


def _backup_path(path: Path) -> Path:
    candidates = (path.with_stem(f"{path.stem}.edited-{number}") for number in count(1))
    return next(candidate for candidate in candidates if not os.path.lexists(candidate))


def _clear_stopped_runs(folder: Path, *, current: Path) -> None:
    for work in (folder / _HOME).glob("work-*"):
        if work == current:
            continue
        try:
            with locked(work / _RUNNING, wait=False):
                undo_unfinished(folder, work)
        except Timeout:
            continue
        shutil.rmtree(work, ignore_errors=True)


def _discard(work: Path) -> None:
    """If a swap could not be undone, the work folder holds earlier results, and stays for the next run to repair."""
    if not os.path.lexists(work / JOURNAL):
        shutil.rmtree(work, ignore_errors=True)


def _remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
