from dataclasses import replace

from shapely import box
from site_builders import FILL, layer, raster

import highfill
from highfill.report import tables
from highfill.report.html.common_blocks import page_table
from highfill.report.tables.column import Column
from highfill.report.workbook.columns import sheet_columns
from highfill.report.workbook.sheet import Formula


def test_one_added_column_reaches_the_page_the_workbook_and_the_terminal():
    zones = layer([box(0, 0, 80, 120), box(80, 0, 200, 120)], name=["West", "East"])
    result = highfill.run(ground=raster(1090), design=raster(1100), zones=zones, **FILL)
    table = tables.zones(result)
    table = replace(table, columns=[*table.columns, Column("net_m3", "Net", "m³", "earthworks.net_m3")])

    in_page = page_table("", table).columns[-1]
    assert [cell.striptags() for cell in (*in_page.cells, in_page.total)] == ["96,000", "144,000", "240,000"]
    in_workbook = sheet_columns(table, result)[-1]
    assert (in_workbook.cells, in_workbook.total) == ([96_000, 144_000], Formula("SUM({all})", 240_000))
    headings, rows = table.as_text()
    assert (headings[-1], [row[-1] for row in rows]) == ("Net m³", ["96,000", "144,000"])
