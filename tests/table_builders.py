"""Save rows of cells in each container that the table reader takes."""

import csv
import datetime
import struct
import zipfile
from xml.sax.saxutils import escape


def save_csv(path, rows, encoding="utf-8", delimiter=","):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


def save_xlsx(path, sheets, merged=(), hidden=()):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets if isinstance(sheets, dict) else {"Sheet1": sheets}).items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path)
    return path


def save_xls(path, rows):
    import xlwt

    book = xlwt.Workbook()
    sheet, as_date = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *([as_date] if isinstance(cell, datetime.date) else []))
    book.save(path)
    return path


def save_ods(path, rows, after=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        kind, attribute = ("date", "date-value") if isinstance(value, datetime.date) else ("float", "value")
        return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"/>'

    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Sheet1">{body}{after}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return save_zip(path, {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def save_dbf(path, rows, encoding="gbk"):
    kinds = ["C" if isinstance(cell, str) else "D" if isinstance(cell, datetime.date) else "N" for cell in rows[1]]
    content = struct.pack("<4BIHH20x", 3, 124, 1, 1, len(rows) - 1, 33 + 32 * len(kinds), 1 + 16 * len(kinds))
    for name, kind in zip(rows[0], kinds, strict=True):
        content += struct.pack("<11sc4xB15x", name.encode(encoding)[:10], kind.encode(), 16)
    content += b"\r"
    for row in rows[1:]:
        texts = (f"{cell:%Y%m%d}" if isinstance(cell, datetime.date) else str(cell) for cell in row)
        content += b" " + b"".join(text.encode(encoding).ljust(16) for text in texts)
    path.write_bytes(content + b"\x1a")
    return path


def save_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def save_as(folder, suffix, rows):
    """A suffix such as xlsx.zip zips the file."""
    path = folder / f"table.{suffix}"
    if suffix.endswith(".zip"):
        inner = save_as(folder, suffix.removesuffix(".zip"), rows)
        return save_zip(path, {f"a/{inner.name}": inner.read_bytes(), f"__MACOSX/._{inner.name}": "x", "a.txt": "Hi"})
    if suffix == "tsv":
        return save_csv(path, rows, "utf-16", "\t")
    return {"csv": save_csv, "xlsx": save_xlsx, "xls": save_xls, "ods": save_ods, "dbf": save_dbf}[suffix](path, rows)


SUFFIXES = ["csv", "tsv", "xlsx", "xls", "ods", "dbf", "csv.zip", "xlsx.zip", "dbf.zip"]
