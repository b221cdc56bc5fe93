import re
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from shapely import LineString, Point, box
from site_builders import FILL, gully, layer, raster
from workbooks import column, named, needs_libreoffice, recalculated, summary_text

import highfill
from highfill.errors import Notice
from highfill.language import using_language
from highfill.report.workbook import write_workbook

NAMES = ["=1+1", "</script><b>", "https://example.org/a", "<r>x & y</r>", "007", "{=A1}", "+1", "bell\x07"]
SETTINGS = {
    "name": "A&B =site",
    "borrow.haulage_loss": 0.03,
    "earthworks.cut_factor": 0.9,
    "earthworks.fill_factor": 1.15,
    "fill.end_date": "2020-01-01",
    "paving.day": 365,
    "checks": [{"max_remaining_mm": 5, "source": "=cmd"}, {"max_differential_mm": 500, "gauge_m": 20, "source": "x"}],
}


def run(**settings):
    return highfill.run(
        ground=raster(gully),
        design=raster(1100),
        zones=layer([box(0, 0, 80, 120), box(80, 0, 200, 120)], name=["=West", "{east}"]),
        centreline=layer([LineString([(0, 60), (200, 60)])]),
        points=layer([Point(20 + 20 * index, 50 + index % 3 * 8) for index in range(len(NAMES))], point=NAMES),
        settings=SETTINGS | settings,
        **FILL,
    )


@pytest.fixture(scope="module")
def result():
    return run()


@pytest.fixture(scope="module")
def path(result, tmp_path_factory):
    write_workbook(path := tmp_path_factory.mktemp("takeoff") / "takeoff.xlsx", result)
    return path


def formulas(path):
    return [
        (sheet.title, cell.coordinate)
        for sheet in openpyxl.load_workbook(path)
        for row in sheet
        for cell in row
        if cell.data_type == "f"
    ]


def test_formulas_carry_the_runs_figures(result, path):
    book = openpyxl.load_workbook(path, data_only=True)
    by_hand_m3 = result.trough.volume_m3 * 1910 * 1.133 * 0.98 / 1710 / 0.97
    assert named(book, "borrow_m3").value == pytest.approx(by_hand_m3) == result.trough.borrow_m3
    assert column(book["Zones"], "Borrow") == pytest.approx([*(zone.borrow_m3 for zone in result.zones), by_hand_m3])
    assert column(book["Zones"], "Borrow P95")[-1] == pytest.approx(result.trough.borrow_p95_m3)
    assert column(book["Chainage"], "Borrow")[-1] == pytest.approx(by_hand_m3)
    net_m3 = result.earthworks.fill_m3 * 1.15 - result.earthworks.cut_m3 * 0.9
    assert column(book["Earthworks"], "Factored net")[-1] == pytest.approx(net_m3)
    assert column(book["Chainage"], "Cumulative factored net")[-1] == pytest.approx(net_m3)
    assert column(book["Checks"], "Result") == ["Fail", "Pass"]
    assert named(openpyxl.load_workbook(path), "borrow_m3").value.endswith("*borrow_factor")


@needs_libreoffice
def test_libreoffice_recalculates_to_the_same_figures_and_follows_an_input(path, tmp_path):
    same, changed = openpyxl.load_workbook(path), openpyxl.load_workbook(path)
    named(changed, "natural_density").value, named(changed, "fill_factor").value = 1600, 1.3
    write_workbook(
        rerun := tmp_path / "rerun.xlsx", run(**{"borrow.natural_density_kg_m3": 1600, "earthworks.fill_factor": 1.3})
    )
    bank, waste = named(same, "order_bank_m3"), named(same, "waste_m3")
    # The bank volume's range and the balancing level, which no formula can give.
    need_a_run = {("Summary", cell.coordinate) for cell in (bank.offset(0, 1), bank.offset(0, 2), waste.offset(1, 0))}
    for book, stored_path in zip(recalculated(tmp_path, [same, changed]), (path, rerun), strict=True):
        stored, is_changed = openpyxl.load_workbook(stored_path, data_only=True), stored_path == rerun
        assert ("has been changed" in summary_text(book)) == is_changed
        cells = formulas(path)[1:]
        assert len(cells) > 100
        for sheet, cell in cells:
            expected = "run again" if is_changed and (sheet, cell) in need_a_run else stored[sheet][cell].value
            assert book[sheet][cell].value == pytest.approx(expected, abs=1e-6), (sheet, cell)


def test_users_text_stays_text(path):
    book = openpyxl.load_workbook(path)
    assert column(book["Points"], "Point") == [name.replace("\x07", "\ufffd") for name in NAMES]
    assert column(book["Zones"], "Zone")[:2] == ["=West", "{east}"]
    assert {cell.data_type for cell in (*book["Points"]["A"][4:], book["Zones"]["A5"], book["Checks"]["M5"])} == {"s"}
    with zipfile.ZipFile(path) as archive:
        assert not any(b"hyperlink" in archive.read(name) for name in archive.namelist())


def test_sheets_with_no_data_are_left_out(result, path, tmp_path):
    assert {"Zones", "Earthworks", "Chainage", "Time", "Points", "Checks"} < set(
        openpyxl.load_workbook(path).sheetnames
    )
    no_fill = highfill.run(ground=raster(10), design=raster(9), **FILL)
    write_workbook(tmp_path / "bare.xlsx", replace(no_fill, warnings=()))
    book = openpyxl.load_workbook(tmp_path / "bare.xlsx", data_only=True)
    assert book.sheetnames == ["Summary", "Assumptions", "Inputs"]
    assert named(book, "borrow_m3").value == 0


def test_chinese_leaves_no_english_label(result, tmp_path):
    warned = replace(result, warnings=(Notice("=x", "\udcff" + "long " * 10_000),))
    with using_language("zh"):
        write_workbook(tmp_path / "zh.xlsx", warned)
    book = openpyxl.load_workbook(tmp_path / "zh.xlsx", data_only=True)
    labels = [*book.sheetnames, *(cell.value for sheet in book for cell in sheet[4])]
    labels += [cell.value for row in book.worksheets[0].iter_rows(min_row=3) for cell in row]
    without_keys = [re.sub(r"fill\.[a-z_3]+", "", text) for text in labels if isinstance(text, str)]
    assert [text for text in without_keys if re.search("[A-Za-z]{3}", text)] == []
    assert named(book, "borrow_m3").value == pytest.approx(result.trough.borrow_m3)
