"""dBase tables, as GIS programs and older survey software write them."""

import re
import struct

from highfill.errors import HighfillError, warn
from highfill.readers.files import chosen_encoding, decode_cell, guess_cell_encoding, is_encoding
from highfill.readers.source import TableSource
from highfill.readers.tables.values import Row, Sheet

_VERSIONS = b"\x03\x30\x31\x32\x83\x8b\xf5"
_DRIVERS = {
    "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    "cp852": b"\x1f\x22\x23\x40\x64",
    "cp865": b"\x08\x17\x66",
    "cp866": b"\x26\x65",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "gbk": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "big5": b"\x4f\x78",
    **{"cp737": b"\x6a", "cp857": b"\x6b", "cp860": b"\x24", "cp861": b"\x67", "cp863": b"\x1c"},
    **{"cp1250": b"\xc8", "cp1251": b"\xc9", "cp1253": b"\xcb", "cp1254": b"\xca", "cp1255": b"\x7d"},
    "cp1256": b"\x7e",
}
"""dBase's language driver bytes, as dbfread lists them. Not those for ANSI, which are written for any text."""
_JULIAN_DAY_OF_SERIAL_0 = 2_415_019


def is_dbf(content: bytes) -> bool:
    """By its version, its month and day, and the type of its first field."""
    return len(content) > 64 and content[0] in _VERSIONS and content[2] <= 12 and content[43] in b"CNFDLMIBTY"


def read_sheet(source: TableSource, content: bytes, code_page: bytes) -> Sheet:
    """`code_page` is the content of the .cpg file beside it, if there is one."""
    count, start, length = struct.unpack_from("<IHH", content, 4)
    names, fields, offset = [], [], 1
    for at in range(32, min(start, len(content)) - 32, 32):
        if content[at] == 0x0D:
            break
        names.append(content[at : at + 11].partition(b"\0")[0])
        fields.append((chr(content[at + 11]), slice(offset, offset + content[at + 16])))
        offset += content[at + 16]
    if offset > length or start + count * length > len(content):
        raise HighfillError("{label} is damaged or cut short. Copy or export it again.", label=source.label)
    records = [content[at : at + length] for at in range(start, start + count * length, length)]
    kept = [(number, record) for number, record in enumerate(records, 1) if record[:1] != b"*"]
    if len(kept) < count:
        warn(
            "deleted-features",
            "{label}: {count} rows are marked as deleted and are left out.",
            label=source.label,
            count=count - len(kept),
        )
    texts = names + [record[span].strip() for _, record in kept for kind, span in fields if kind == "C"]
    stated = _stated_encoding(code_page, content[29])
    encoding = chosen_encoding(source) or stated or guess_cell_encoding(source, sorted(set(texts)))

    def decode(text: bytes) -> str:
        return decode_cell(text.strip(b" \0"), encoding)

    rows: list[Row] = [(0, [decode(name) for name in names])]
    for number, record in kept:
        rows.append((number, [decode(record[at]) if kind == "C" else _value(kind, record[at]) for kind, at in fields]))
    return Sheet(source, rows, {"format": "dbf", "encoding": encoding})


def _stated_encoding(code_page: bytes, driver: int) -> str | None:
    """A .cpg file may write cp1252 as ANSI 1252, and ISO 8859-2 as 88592."""
    name = re.sub(r"^(ANSI|OEM) ", "", code_page.decode("ascii", "ignore").strip(), flags=re.IGNORECASE)
    name = re.sub(r"^(?:ISO)?[ _-]?8859[ _-]?", "iso8859-", name, flags=re.IGNORECASE)
    by_driver = [encoding for encoding, drivers in _DRIVERS.items() if driver in drivers]
    return next(filter(is_encoding, [name, f"cp{name}", *by_driver]), None)


def _value(kind: str, cell: bytes) -> object:
    if (kind, len(cell)) in (("I", 4), ("Y", 8)):
        return int.from_bytes(cell, "little", signed=True) / (10_000 if kind == "Y" else 1)
    if (kind, len(cell)) == ("B", 8):
        return struct.unpack("<d", cell)[0]
    if (kind, len(cell)) == ("T", 8):
        day, milliseconds = struct.unpack("<ii", cell)
        return day - _JULIAN_DAY_OF_SERIAL_0 + milliseconds / 86_400_000 if day else ""
    text = cell.strip(b" \0*").decode("latin-1")
    if kind in "NF":
        try:
            return float(text)
        except ValueError:
            return text
    return text if kind == "L" or (kind == "D" and text.strip("0")) else ""
