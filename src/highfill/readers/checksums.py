"""A record of exactly which files a result came from."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from highfill.readers.source import Source

_COMPANIONS = (".dbf", ".shx", ".prj", ".cpg", ".tfw")


def files_of(source: Source) -> list[Path]:
    """The input's file, then those beside it that are read with it."""
    if source.path is None or not source.path.is_file():
        return []
    suffixes = _COMPANIONS if source.path.suffix.lower() == ".shp" else (".prj", ".tfw")
    beside = [source.path.with_suffix(case(suffix)) for suffix in suffixes for case in (str.lower, str.upper)]
    return list({path.name.lower(): path for path in [source.path, *beside] if path.is_file()}.values())


def describe_inputs(sources: Iterable[Source]) -> dict[str, dict[str, Any]]:
    """Each input's name and SHA-256, by role. An input given in memory has neither."""
    described = {}
    for source in sources:
        sums = {path.name: _sha256(path) for path in files_of(source)}
        name = source.path.name if source.path else None
        described[source.role] = {"file": name, "sha256": sums.pop(name or "", None), "companions": sums}
    return described


def _sha256(path: Path) -> str:
    import hashlib

    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
