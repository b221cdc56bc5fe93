"""What the terminal, the page and the workbook say first."""

import re
from datetime import date

import openpyxl
import pandas as pd
import pytest
from report_pages import parsed, text_of
from site_builders import FILL, settings_of
from soil_builders import clay
from workbooks import summary_text

import highfill
from highfill.cli.run_summary import show_run
from highfill.language import chinese
from highfill.report.first_screen import filling_dates
from highfill.report.html.run_page import write_run_page
from highfill.report.workbook import write_workbook

LOESS = {"rate": 0.3, "compaction": 0.93}
STAGES = {"end_date": ["2030-01-01", "2030-04-01"]}


def run(zones=None, **tables):
    return highfill.run(settings=settings_of(lambda x, y: 30.0, zones, cell=10, **tables))


@pytest.fixture(scope="module")
def mixed():
    """Every law, two finish dates, and a modulus in one zone only."""
    west = {"name": "West", "law": "log-creep", "creep_percent": [0.1, 0.4], "modulus_mpa": 40}
    return run(
        STAGES,
        fill=LOESS | {"unit_weight_kn_m3": 20, "zones": [west]},
        wetting=[{"day": 2000, "strain_percent": 1}, {"day": 100, "end_day": 200, "strain_percent": 0.5}],
        foundation={"profile": clay(), "water_table_m": 0, "fill_unit_weight_kn_m3": 20},
    )


@pytest.fixture(params=["terminal", "page", "workbook"])
def first_screen(request, tmp_path, capsys):
    def text(result):
        if request.param == "terminal":
            show_run(result)
            return capsys.readouterr().out.partition("Assumed")[0]
        if request.param == "page":
            write_run_page(tmp_path / "report.html", result)
            return " ".join(parsed(tmp_path / "report.html").xpath("//header//text() | //*[@id='summary']//text()"))
        write_workbook(tmp_path / "takeoff.xlsx", result)
        return summary_text(openpyxl.load_workbook(tmp_path / "takeoff.xlsx", data_only=True))

    return lambda result: re.sub(r"\s+", " ", text(result))


def test_the_limit_and_the_order_come_before_the_trough(mixed, first_screen):
    text = first_screen(mixed)
    in_order = [
        "Filling ends in stages, 2030-01-01 to 2030-04-01",
        "In East: These figures hold only for loess",
        "Order, compacted",
        "The total leaves out what the fill sinks while it is built in East.",
        "The fill's is not computed in East. Give fill.modulus_mpa",
        "To import",
        "all settlement to day 36,500",
        "natural ground to fill that whole trough",
    ]
    assert sorted(in_order, key=text.index) == in_order
    assert "wetting" in text.lower()
    assert "Filling ended" not in text


def test_a_part_that_is_not_computed_is_named_with_its_cure(first_screen):
    points = pd.DataFrame({"easting": [0, 90, 0], "northing": [0, 0, 60], "fill_depth_m": 30})
    text = first_screen(highfill.run(points=points, **FILL))
    assert text.count("not computed") == 2
    assert "The total leaves out the design fill and what the fill sinks while it is built." in text
    assert "Give ground and design surfaces." in text
    assert "Give fill.modulus_mpa and fill.unit_weight_kn_m3." in text


def test_a_whole_order_from_the_users_own_law_has_no_reservation(first_screen):
    fill = {"law": "log-creep", "creep_percent": 0.2, "rate": 1, "modulus_mpa": 40, "unit_weight_kn_m3": 20}
    text = first_screen(run(fill=fill | {"end_date": "2030-01-01"}))
    assert "Filling ended 2030-01-01" in text
    assert not re.search("leaves out|not computed|loess", text)


def test_filling_is_not_said_to_end_on_day_0_when_a_period_hides_the_first_finish():
    points = pd.DataFrame({"easting": [0, 90, 0], "northing": [0, 0, 60], "fill_depth_m": 30})
    points["end_date"] = [date(2030, 1, 1), date(2030, 4, 1), date(2030, 4, 1)]
    assert filling_dates(highfill.run(points=points, since=0, **FILL)) == ["Day 0 is 2030-04-01"]


def test_every_law_has_its_words_in_chinese(mixed):
    assert {law.name for law in mixed.laws} >= {"log-creep", "self-weight", "wetting", "pcs"}
    words = [law.description for law in mixed.laws]
    texts = {text for law in words for text in (law.title, law.text, law.note, law.limit) if text}
    assert "Settlement of the foundation" in texts
    assert texts - chinese().keys() == set()


def test_the_page_gives_each_laws_zones_and_pairs_and_each_zones_date(mixed, tmp_path):
    write_run_page(tmp_path / "report.html", mixed)
    page = parsed(tmp_path / "report.html")
    assert {"Creep of the fill · West", "Settlement of the fill · East"} < set(page.xpath("//h3/text()"))
    assert "is 0.1 to 0.4 (P5 to P95), with 0.200 as best estimate" in text_of(page)
    assert page.xpath("//*[@id='summary']//td[2]/text()") == STAGES["end_date"]
