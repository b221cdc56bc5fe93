"""Tell what holds a table by its content, and open zips and folders."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from highfill.errors import HighfillError, assume, some_of
from highfill.language import tr
from highfill.readers.code_pages import guess_code_page
from highfill.readers.files import (
    HIDDEN_PREFIXES,
    MOST_BYTES,
    TABLE_SUFFIXES,
    TEXT_TABLE_SUFFIXES,
    companion_file,
    files_in,
    read_bytes,
)
from highfill.readers.source import TableSource
from highfill.readers.tables import dbf, delimited, workbook
from highfill.readers.tables.delimited import HeaderScore
from highfill.readers.tables.header import NoTableError
from highfill.readers.tables.stray_cells import without_stray_cells
from highfill.readers.tables.values import MOST_SHEETS, Sheet, picked

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_WORKBOOK_PARTS = frozenset({"[Content_Types].xml", "content.xml"})
_ZIP, _GZIP, _OLE = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_OTHER_ARCHIVES = (b"Rar!", b"7z\xbc\xaf")


def read_sheets(source: TableSource, header_score: HeaderScore) -> list[Sheet]:
    """Every table in the file, or the one that `source.layer` names."""
    if source.path is not None and source.path.is_dir():
        return _folder_sheets(source, source.path, header_score)
    content, path = read_bytes(source), Path(source.path or "")
    if content.startswith(_GZIP):
        with _unpacking(source), gzip.open(io.BytesIO(content)) as file:
            content = file.read(MOST_BYTES + 1)
        _refuse_large(source, len(content))
    if content.startswith(_ZIP):
        with _unpacking(source), zipfile.ZipFile(io.BytesIO(content)) as archive:
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                return _zipped_sheets(source, archive, header_score)
    code_page = companion_file(path, ".cpg")
    stated = read_bytes(replace(source, path=code_page), 40) if code_page else b""
    return _sheets(source, content, header_score, stated)


def _sheets(source: TableSource, content: bytes, header_score: HeaderScore, code_page: bytes) -> list[Sheet]:
    if content.startswith(_ZIP):
        with _unpacking(source), zipfile.ZipFile(io.BytesIO(content)) as archive:
            _members(source, archive)
            workbook.warn_of_blank_results(source, archive)
            content = without_stray_cells(source, archive) or content
    if content.startswith((_ZIP, _OLE)):
        return workbook.read_sheets(source, content)
    if content.startswith(_OTHER_ARCHIVES):
        raise HighfillError("{label} is a RAR or 7z archive. Unpack it, or pack it as a zip.", label=source.label)
    if content[:200].lstrip(b"\xef\xbb\xbf \r\n\t").lower().startswith((b"<?xml", b"<html", b"<!doctype", b"<table")):
        raise HighfillError(
            "{label} is a web page or XML, not a table. Save it from Excel as .xlsx or CSV.", label=source.label
        )
    if source.layer:
        raise HighfillError(
            "{label}: this file has no layers or sheets. Leave out {layer!r}.", label=source.label, layer=source.layer
        )
    if dbf.is_dbf(content):
        return [dbf.read_sheet(source, content, code_page)]
    return [delimited.read_sheet(source, content, header_score)]


def _zipped_sheets(source: TableSource, archive: zipfile.ZipFile, header_score: HeaderScore) -> list[Sheet]:
    members = _members(source, archive)
    return _sheets_of_files(source, {name: partial(archive.read, at) for name, at in members.items()}, header_score)


def _folder_sheets(source: TableSource, folder: Path, header_score: HeaderScore) -> list[Sheet]:
    """A folder is read like a zip of its files. Folders within it, such as earlier results, are not read."""
    paths = files_in(folder)
    _refuse_many(source, len(paths))
    files = {PurePosixPath(path.name): partial(read_bytes, replace(source, path=path)) for path in paths}
    return _sheets_of_files(source, files, header_score)


def _sheets_of_files(
    source: TableSource, files: Mapping[PurePosixPath, Callable[[], bytes]], header_score: HeaderScore
) -> list[Sheet]:
    chosen, sheet = _chosen_files(source, list(files))
    sheets: list[Sheet] = []
    for name in chosen:
        code_page = files.get(name.with_suffix(".cpg"))
        inner = replace(source, path=Path(name.name), layer=sheet or None)
        try:
            found = _sheets(inner, files[name](), header_score, code_page()[:40] if code_page else b"")
        except NoTableError:
            if name.suffix.lower() not in TEXT_TABLE_SUFFIXES or (name == chosen[-1] and not sheets):
                raise
            assume("No table for the {role} is found in {names}.", role=source.role, names=name)
            continue
        sheets += [replace(one, facts=one.facts | {"member": str(name)}) for one in found]
    return sheets


def _chosen_files(source: TableSource, names: list[PurePosixPath]) -> tuple[list[PurePosixPath], str]:
    """The tables that FILE::NAME::SHEET picks, and the sheet."""
    tables = [name for name in names if name.suffix.lower() in (*TABLE_SUFFIXES, *TEXT_TABLE_SUFFIXES)]
    if not tables:
        raise HighfillError(
            "{label} holds no table; it has {contents}. Give the CSV file or workbook itself: a zip inside a zip or a "
            "folder is not opened.",
            label=source.label,
            contents=some_of(names) or tr("no files"),
        )
    wanted, _, sheet = (source.layer or "").partition("::")
    matches = set(picked([form for name in tables for form in (str(name), name.name, name.stem)], wanted or "*"))
    chosen = [name for name in tables if matches & {str(name), name.name, name.stem}]
    if not chosen and len(tables) == 1:
        return tables, wanted
    if not chosen:
        raise HighfillError(
            "{label} is not in the zip or folder, which has {tables}. Use FILE::NAME.",
            label=source.label,
            tables=some_of(tables, 20),
        )
    return chosen, sheet


@contextmanager
def unzipped_layer(source: TableSource) -> Iterator[TableSource]:
    """A zipped shapefile, GeoPackage or GeoJSON file in a temporary folder. Any other source is left as it is."""
    if source.path is None or source.path.suffix.lower() != ".zip":
        yield source
        return
    with TemporaryDirectory() as folder:
        with _unpacking(source), zipfile.ZipFile(io.BytesIO(read_bytes(source))) as archive:
            members = _members(source, archive)
            layers = [name for name in members if name.suffix.lower() in (".shp", ".gpkg", ".geojson")]
            layers = [name for name in layers if _is_called(name, source.layer or "")]
            if len(layers) > 1:
                raise HighfillError(
                    "{label} holds {layers}. Pick one with FILE::NAME.", label=source.label, layers=some_of(layers, 20)
                )
            for layer in layers:
                stem = "".join(char if char.isalnum() else "_" for char in layer.stem)[:60]
                for name, member in members.items():
                    is_part = name.suffix.lower() in _SHAPEFILE_PARTS and name.with_suffix(layer.suffix) == layer
                    if name == layer or is_part:
                        Path(folder, stem + name.suffix.lower()).write_bytes(archive.read(member))
                source = replace(source, path=Path(folder, stem + layer.suffix.lower()), layer=None)
        yield source


def _is_called(name: PurePosixPath, wanted: str) -> bool:
    return wanted.casefold() in ("", str(name).casefold(), name.name.casefold(), name.stem.casefold())


def _members(source: TableSource, archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """The files, without those that macOS and Excel leave behind. zipfile reads no more than a member declares."""
    members = archive.infolist()
    _refuse_many(source, len(members))
    _refuse_large(source, sum(member.file_size for member in members))
    named = {PurePosixPath(_name(member).replace("\\", "/")): member for member in members if not member.is_dir()}
    return {name: member for name, member in named.items() if name.name and not name.name.startswith(HIDDEN_PREFIXES)}


def _name(member: zipfile.ZipInfo) -> str:
    """Asian versions of Windows write names in their own code page, and macOS in UTF-8, without saying so."""
    if member.flag_bits & 0x800 or member.filename.isascii():
        return member.filename
    with suppress(UnicodeError):
        name = member.filename.encode("cp437")
        guess = guess_code_page(name)[0]
        for encoding in ("utf-8", guess if guess in ("cp932", "cp949", "cp950") else "gb2312"):
            with suppress(UnicodeError):
                return name.decode(encoding)
    return member.filename


def _refuse_many(source: TableSource, count: int) -> None:
    if count > MOST_SHEETS:
        raise HighfillError(
            "{label} holds {count:,} files; the limit is {limit:,}. Split it.",
            label=source.label,
            count=count,
            limit=MOST_SHEETS,
        )


def _refuse_large(source: TableSource, size: int) -> None:
    if size > MOST_BYTES:
        raise HighfillError(
            "{label} unpacks to more than the limit of {limit_gb:g} GB. Split it.",
            label=source.label,
            limit_gb=MOST_BYTES / 1e9,
        )


@contextmanager
def _unpacking(source: TableSource) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, UnicodeError) as error:
        raise HighfillError(
            "{label} is damaged or cut short ({error}). Copy or save it again.", label=source.label, error=error
        ) from error
    except RuntimeError as error:
        raise HighfillError(
            "{label} has a password or an unusual compression. Unpack it first.", label=source.label
        ) from error
