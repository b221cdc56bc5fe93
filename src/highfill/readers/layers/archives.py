"""Layers that are several files: Esri's File Geodatabase, as a folder or zipped, and KMZ."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from highfill.errors import HighfillError, some_of
from highfill.readers.files import MOST_BYTES, first_bytes
from highfill.readers.source import Source

_CATALOGUE = "a00000001.gdbtable"
"""The table of tables, which every File Geodatabase has."""
_TABLE_SIGNATURES = (b"\x03\0\0\0", b"\x04\0\0\0")
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError)


@contextmanager
def opened_zip(source: Source, most_bytes: int) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(source.path or "") as archive:
            if sum(member.file_size for member in archive.infolist()) > most_bytes:
                raise HighfillError(
                    "{label} unpacks to over {most_gb:g} GB. Export only the site.",
                    label=source.label,
                    most_gb=most_bytes / 1e9,
                )
            yield archive
    except HighfillError:
        raise
    except _ZIP_ERRORS as error:
        raise HighfillError(
            "{label} cannot be unpacked ({error}). Export it again.", label=source.label, error=error
        ) from error


def is_geodatabase(path: Path | None) -> bool:
    if path is None or path.suffix.lower() != ".zip":
        return path is not None and path.suffix.lower() == ".gdb" and path.is_dir()
    try:
        with zipfile.ZipFile(path) as archive:
            return bool(_zipped_databases(archive))
    except _ZIP_ERRORS:
        return False


@contextmanager
def geodatabase_folder(source: Source) -> Iterator[Path]:
    """The geodatabase's own folder, or a temporary one if it is zipped."""
    path = Path(source.path or "").absolute()
    if path.is_dir():
        yield _checked(source, path)
        return
    with TemporaryDirectory(suffix=".gdb") as folder:
        with opened_zip(source, MOST_BYTES) as archive:
            if len(databases := _zipped_databases(archive)) > 1:
                raise HighfillError(
                    "{label} holds {databases}. Unpack it, and give one of them.",
                    label=source.label,
                    databases=some_of(databases),
                )
            for member in archive.infolist():
                name = _member_path(member.filename)
                if name.parent == databases[0] and name.name.replace(".", "").isalnum() and not member.is_dir():
                    Path(folder, name.name).write_bytes(archive.read(member))
        yield _checked(source, Path(folder))


def _member_path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/"))


def _zipped_databases(archive: zipfile.ZipFile) -> list[PurePosixPath]:
    return [name.parent for name in map(_member_path, archive.namelist()) if name.name == _CATALOGUE]


def _checked(source: Source, folder: Path) -> Path:
    """GDAL picks a driver by content, so the content must be what the name says."""
    if not first_bytes(folder / _CATALOGUE, 4).startswith(_TABLE_SIGNATURES):
        raise HighfillError(
            "{label} is not a whole File Geodatabase. Copy the folder again, with all its files.", label=source.label
        )
    return folder
