"""Hand a path to libraries that would read it as an address, and tell whether two paths are one file."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from urllib.parse import quote

from highfill.errors import HighfillError

_ADDRESS_MARKS = re.compile(r"[!;?\t\r\n]")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def sqlite_uri(path: PurePath) -> str:
    r"""The URI with which SQLite reads a file, and neither locks nor changes it.

    Separators are escaped too. `Path.as_uri` makes a network share's server the URI's host, which SQLite refuses.

    >>> sqlite_uri(PurePath(r"\\server\share\a#1.gpkg"))
    'file:%5C%5Cserver%5Cshare%5Ca%231.gpkg?immutable=1'
    """
    return f"file:{quote(os.fsencode(path), safe='')}?immutable=1"


@contextmanager
def pyogrio_input(path: Path) -> Iterator[Path]:
    """A path at which pyogrio reads this file or folder: its own, or else a temporary link to it."""
    path = path.absolute()
    if _pyogrio_keeps(path):
        yield path
        return
    with _plain_path(path) as plain:
        for part in _parts_of(path):
            link = plain.with_name(plain.stem + part.name[len(path.stem) :])
            try:
                link.symlink_to(part, target_is_directory=part.is_dir())
            except OSError:  # On Windows, links need a privilege that few users have.
                (shutil.copytree if part.is_dir() else shutil.copyfile)(part, link)
        yield plain


@contextmanager
def pyogrio_output(path: Path) -> Iterator[Path]:
    """A path at which pyogrio makes or adds to this one file: its own, or else a temporary copy that is moved back."""
    path = path.absolute()
    if _pyogrio_keeps(path):
        yield path
        return
    with _plain_path(path) as plain:
        if path.exists():
            shutil.move(path, plain)
        yield plain
        shutil.move(plain, path)


def _pyogrio_keeps(path: Path) -> bool:
    """pyogrio parses a path as a URI. It drops what precedes a "!" or follows a ";", and may so open another file."""
    from pyogrio.util import vsi_path

    return vsi_path(str(path)) == str(path)


@contextmanager
def _plain_path(path: Path) -> Iterator[Path]:
    with TemporaryDirectory(prefix="highfill-", ignore_cleanup_errors=True) as folder:
        plain = Path(folder, _ADDRESS_MARKS.sub("_", path.name))
        if not _pyogrio_keeps(plain):
            raise HighfillError(
                'GDAL cannot be given {path}, nor a copy of it in {parent}. Use folders and names with no "!" or ";", '
                "or set TMPDIR to such a folder.",
                path=path,
                parent=plain.parent.parent,
            )
        yield plain


def _parts_of(path: Path) -> list[Path]:
    """The file, and those that GDAL reads with it: the rest of a shapefile, or a GeoPackage's log."""
    suffixes = _SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else (f"{path.suffix.lower()}-wal",)
    names = {path.stem.lower() + suffix for suffix in suffixes}
    return [path, *(part for part in path.parent.iterdir() if part.name.lower() in names and part != path)]


def is_same_file(first: Path, second: Path) -> bool:
    """Whether both exist and are one file. `Path.samefile` says so of any two on a drive with no inode numbers."""
    if not (first.exists() and second.exists()):
        return False
    one, other = first.stat(), second.stat()
    if (one.st_size, one.st_mtime_ns) != (other.st_size, other.st_mtime_ns):
        return False
    if one.st_ino and other.st_ino:
        return os.path.samestat(one, other)
    return os.path.realpath(first).casefold() == os.path.realpath(second).casefold()
