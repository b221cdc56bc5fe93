"""Input files as bytes and as text: size limits and encodings."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from highfill.errors import HighfillError, assume, warn
from highfill.language import tr
from highfill.readers.code_pages import guess_code_page
from highfill.readers.source import Source, TableSource

MOST_BYTES = 2_000_000_000
"""For a table's file, and for what a zip or a workbook unpacks to."""
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".dbf")
TEXT_TABLE_SUFFIXES = (".txt", ".dat", ".tab", ".prn", ".xyz", ".asc")
"""Such a file may be a table, or only notes."""
HIDDEN_PREFIXES = (".", "~$")
SQLITE_SIGNATURE = b"SQLite format 3\0"  # untranslated
_SAMPLE_BYTES = 200_000
_NOT_TEXT = {
    b"II*\0": "TIFF",
    b"MM\0*": "TIFF",
    b"II+\0": "TIFF",
    b"%PDF-": "PDF",
}


def read_bytes(source: TableSource, most: int = -1) -> bytes:
    path = source.path
    if path is None:
        raise HighfillError(
            "No file is given for the {role}. Set {option}.", role=source.role, option=source.option("path")
        )
    with _reading(path):
        if not path.is_file():
            raise HighfillError(
                "{path} is a folder, not a file. Check the path of the {role}."
                if path.is_dir()
                else "{path} does not exist. Check the path of the {role}.",
                path=path,
                role=source.role,
            )
        if most < 0 and path.stat().st_size > MOST_BYTES:
            raise HighfillError(
                "{label} is larger than the limit of {most_gb:g} GB. Split it.",
                label=source.label,
                most_gb=MOST_BYTES / 1e9,
            )
    return first_bytes(path, most)


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """Empty for a folder or a missing file."""
    with _reading(path):
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(count)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HighfillError(
            "{path} cannot be read: {reason}. Close it in other programs.", path=path, reason=error.strerror
        ) from error


def files_in(folder: Path) -> list[Path]:
    """Without hidden files, or the folders within it."""
    with _reading(folder):
        return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith(HIDDEN_PREFIXES))


def companion_file(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another suffix, such as a shapefile's .dbf."""
    return next((file for file in map(path.with_suffix, (suffix, suffix.upper())) if file.is_file()), None)


def read_text(source: TableSource) -> str:
    return decode(source, read_bytes(source))[0]


def decode(source: TableSource, content: bytes) -> tuple[str, str]:
    """The text, and the encoding that it was in."""
    if content.startswith(SQLITE_SIGNATURE):
        raise HighfillError(
            "{label} is a GeoPackage or a database, not a table. Export its table as CSV.", label=source.label
        )
    for signature, kind in _NOT_TEXT.items():
        if content.startswith(signature):
            raise HighfillError(
                "{label} is a {kind}, not text or a table. Check which file is the {role}.",
                label=source.label,
                kind=kind,
                role=source.role,
            )
    encoding = chosen_encoding(source) or _unicode_encoding(content) or _guess_code_page(source, [content])
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise HighfillError(
            "{label}, line {line} is not {encoding} text. Save it as UTF-8."
            if source.role == "project"
            else "{label}, line {line} is not {encoding} text. Set {option}, or save it as UTF-8.",
            label=source.label,
            line=line,
            encoding=encoding,
            option=source.option("encoding"),
        ) from error
    if "\0" in text:
        raise HighfillError(
            "{label} holds binary data, so is not text. Check the file, or save it again.", label=source.label
        )
    return text, encoding


def is_encoding(name: str) -> bool:
    with suppress(LookupError, ValueError):
        return bool("a".encode(name))
    return False


def chosen_encoding(source: TableSource) -> str | None:
    """The encoding that the user set, once it is known to be one."""
    if source.encoding is not None and not is_encoding(source.encoding):
        raise HighfillError(
            "{option} is {encoding!r}, an unknown encoding. Write it like gbk or utf-8.",
            option=source.option("encoding"),
            encoding=source.encoding,
        )
    return source.encoding


def _unicode_encoding(content: bytes) -> str | None:
    if marked := marked_encoding(content):
        return marked.removesuffix("-sig")
    even_zeros, odd_zeros = content[:4096:2].count(0), content[1:4096:2].count(0)
    if even_zeros + odd_zeros > len(content[:4096]) / 10:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # UTF-8 with a stray byte is refused, rather than decoded wrongly.
        text = content.decode("utf-8", "replace")
        if len(text) - len(text.encode("ascii", "ignore")) < 5 * text.count("\ufffd"):
            return None
    return "utf-8"


def guess_cell_encoding(source: TableSource, cells: Iterable[bytes]) -> str:
    """The encoding of a DBF file that states none."""
    non_ascii = [cell for cell in cells if not cell.isascii()]
    with suppress(UnicodeDecodeError):
        if not any(decode_cell(cell, "utf-8", "strict").isascii() for cell in non_ascii):
            return "utf-8"
    return _guess_code_page(source, non_ascii)


def decode_cell(cell: bytes, encoding: str, errors: str = "replace") -> str:
    """The fixed width of a DBF cell may cut its last character in half, which is then dropped."""
    return codecs.getincrementaldecoder(encoding)(errors).decode(cell)


def _guess_code_page(source: TableSource, texts: Sequence[bytes]) -> str:
    content = b"\n".join(texts)
    if len(content) > _SAMPLE_BYTES:
        foreign = (line for line in io.BytesIO(content) if not line.isascii())
        content = b"".join(islice(foreign, 2000))[:_SAMPLE_BYTES]
    encoding, is_doubtful = guess_code_page(content)
    message = tr(
        "{label} states no encoding and is read as {encoding}; saving it as UTF-8 changes that."
        if source.role == "project"
        else "{label} states no encoding and is read as {encoding}; {option} changes that.",
        label=source.label,
        encoding=encoding,
        option=source.option("encoding"),
    )
    if is_doubtful:
        warn(
            "encoding-guessed",
            "{message} It has too few words to tell Korean from Chinese, so check the names.",
            message=message,
        )
    else:
        assume(message)
    return encoding


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of UTF-16, show."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if re.match(rb"([\t-~]\0){4}|(\0[\t-~]){4}", start):
        return "utf-16-le" if start[0] else "utf-16-be"
    return "utf-8-sig" if start.startswith(codecs.BOM_UTF8) else None


def check_file_size(source: Source, most_bytes: int) -> None:
    if source.path is not None and (size := source.path.stat().st_size) > most_bytes:
        raise HighfillError(
            "{label} is {size_gb:,.1f} GB, past the limit of {most_gb:g} GB for its format. Export only the site, or "
            "give it as a GeoTIFF or LAZ file.",
            label=source.label,
            size_gb=size / 1e9,
            most_gb=most_bytes / 1e9,
        )
