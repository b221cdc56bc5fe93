"""Monitoring and verdicts, as the terminal, the pages, the workbook and the CSV files show them."""

import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from command_line import invoke
from report_pages import chromium, parsed, text_of, vertices, visit
from site_builders import layer, settings_of
from workbooks import summary_text

import highfill
from highfill.cli.run_summary import show_run
from highfill.language import using_language
from highfill.report import verdicts
from highfill.report.charts.chart import ALARM, READINGS, SET_ASIDE
from highfill.report.html.run_page import write_monitoring_page, write_run_page
from highfill.report.workbook import write_workbook
from highfill.results.monitoring import LayerStrain

NAMES = ["Lost", "Steady", "</td><b>", "=1+1", "Outlier", "Quiet"]
DROPPED = NAMES[3]
START = date(2030, 1, 1)


def readings():
    """Monthly to 2031-03-27. One plate drops 40 mm at the last survey, and one is misread on 2030-07-30."""
    days, random, rows = np.arange(0, 451, 30), np.random.default_rng(0), []
    for name in NAMES:
        mm = 130 * days / (150 + days) + random.normal(0, 0.3, len(days))
        mm += 40 * (days == 450) * (name == DROPPED) + 30 * (days == 210) * (name == "Outlier")
        read = [(name, START + timedelta(int(day)), value) for day, value in zip(days, mm - mm[0], strict=True)]
        rows += read[:9] if name == "Lost" else read
    return pd.DataFrame(rows, columns=["point", "date", "settlement_mm"])


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """The first three plates are in the West. All the fill is finished 60 days before day 0."""
    places = [(20, 30), (50, 90), (80, 40), (120, 60), (150, 20), (180, 100)]
    checks = [{"zones": zone, "max_remaining_mm": 900, "source": "Contract"} for zone in ("West", "East")]
    settings = settings_of(
        lambda x, y: 30.0,
        {"end_date": [str(START)] * 2},
        cell=10,
        fill={"rate": 0.3, "compaction": 0.93, "end_date": START + timedelta(60)},
        paving={"day": 500, "confidence": 0.9},
        checks=checks,
    )
    points, out = layer(shapely.points(places), point=NAMES), tmp_path_factory.mktemp("monitored")
    return highfill.run(points=points, readings=readings(), settings=settings, out=out)


def rows_of(page, caption):
    rows = page.xpath("//figure[contains(figcaption, $caption)]//tbody/tr", caption=caption)
    return [[cell.text_content() for cell in row] for row in rows]


@pytest.mark.parametrize("file", ["monitoring.html", "report.html"])
def test_the_page_names_its_survey_and_leads_with_the_alarm(result, file):
    page = parsed(result.folder / file)
    text = text_of(page).partition("Survey of 2031-03-27")[2]
    assert f"Sudden drop: up to +{result.monitoring.alarms[0].size:.1f} mm, in the survey of 2031-03-27" in text
    in_order = ["Points (1): =1+1", "What to do: Read the points again", "1 not read", "Each point at its last"]
    assert sorted(in_order, key=text.index) == in_order
    first, *_, last = rows = rows_of(page, "Each point at its last reading")
    assert sorted(row[0] for row in rows) == sorted(NAMES)
    assert (first[:3], first[-1]) == ([DROPPED, "East", "2031-03-27"], "Sudden drop")
    assert float(first[3]) == pytest.approx(130 * 450 / 600 + 40, abs=1.5)
    assert float(first[4].split(" ± ")[0]) == pytest.approx(40 + 130 * (450 / 600 - 420 / 570), abs=1.5)
    assert float(first[5]) == pytest.approx(40, abs=2)
    assert last[:3] == ["Lost", "West", "2030-08-29"]
    assert [row[:2] for row in rows_of(page, "Readings set aside")] == [["Outlier", "2030-07-30"]]


def test_the_workbook_and_the_csv_files_hold_the_same(result):
    book = openpyxl.load_workbook(result.folder / "takeoff.xlsx", data_only=True)
    assert book["Monitoring"]["A1"].value == "Survey of 2031-03-27 · 1 open alarm"
    assert [(cell.value, cell.data_type) for cell in book["Monitoring"][5][:2]] == [(DROPPED, "s"), ("East", "s")]
    assert [cell.value for cell in book["Alarms"][5][:2]] == ["Sudden drop", "Open"]
    assert book["Set aside"]["A5"].value == "Outlier"
    status, alarms, aside = (
        pd.read_csv(result.folder / f"monitoring_{name}.csv") for name in ("status", "alarms", "set_aside")
    )
    assert status.alarms.fillna("").tolist() == ["", "", "", "drop", "", ""]
    assert alarms[["kind", "point", "date", "open"]].to_numpy().tolist() == [["drop", "'=1+1", "2031-03-27", True]]
    assert aside[["point", "date"]].to_numpy().tolist() == [["Outlier", "2030-07-30"]]


def test_the_charts_mark_the_right_readings_on_each_points_own_clock(result):
    page = parsed(result.folder / "report.html")

    def dots(point, style):
        found = page.xpath(
            "//*[@class='panel'][starts-with(p/b, $name)]//path[@stroke=$c]/@d", name=point, c=style.colour
        )
        return [part[0] for data in found for part in vertices(data)]

    assert dots(DROPPED, ALARM) == dots(DROPPED, READINGS)[-1:]
    assert dots("Outlier", SET_ASIDE) == [dots("Outlier", READINGS)[7]]
    assert dots("Steady", ALARM) == dots("Steady", SET_ASIDE) == []


@pytest.fixture(params=["terminal", "page", "workbook"])
def shown(request, tmp_path, capsys):
    def text(result):
        if request.param == "terminal":
            show_run(result)
            return capsys.readouterr().out
        if request.param == "page":
            write_run_page(tmp_path / "report.html", result)
            return " ".join(parsed(tmp_path / "report.html").xpath("//*[@id='summary' or @id='checks']//text()"))
        write_workbook(tmp_path / "takeoff.xlsx", result)
        book = openpyxl.load_workbook(tmp_path / "takeoff.xlsx", data_only=True)
        return " ".join([summary_text(book), *(str(cell) for row in book["Checks"].values for cell in row)])

    return lambda result: re.sub(r"\s+", " ", text(result))


def test_every_output_gives_the_verdicts_their_reasons_and_the_confidence_used(result, shown):
    passed, alarmed = result.checks
    unchecked = replace(passed, verdict="incomplete", passed=False, unchecked_area_m2=1234.0)
    text = shown(replace(result, checks=(passed, alarmed, unchecked, replace(passed, verdict="uncertain"))))
    for part in (
        "2 Incomplete, 1 Uncertain, 1 Pass",
        "1 open alarm",
        "1,234 m² unchecked",
        "below 90 % confidence",
        "with 90 % confidence: not while an alarm is open",
        "West",
        "East",
    ):
        assert part in text
    assert not re.search("95 %|never|leave-one-out", text)


def test_an_uncertain_check_does_not_look_like_a_pass_though_it_counts_as_passed(result, tmp_path):
    uncertain = replace(result.checks[0], verdict="uncertain", passed=True)
    write_run_page(tmp_path / "report.html", replace(result, checks=(uncertain,)))
    page = parsed(tmp_path / "report.html")
    assert (page.xpath("//*[@class='pass']"), page.xpath("//*[@class='uncertain']/text()")) == ([], ["Uncertain"] * 2)


def test_a_chance_just_over_what_is_allowed_is_not_rounded_down_to_it(result):
    assert verdicts.chance(replace(result.checks[0], chance_of_failing=0.104), result.paving).startswith("10.4")


def test_25_000_points_give_a_short_page_with_the_worst_first(result, tmp_path):
    quiet, alarmed = result.monitoring.points[1], result.monitoring.points[3]
    points = (*(replace(quiet, point=f"R{number}") for number in range(24_999)), alarmed)
    monitoring = replace(result.monitoring, points=points)
    write_monitoring_page(tmp_path, replace(result, monitoring=monitoring))
    page = parsed(tmp_path / "monitoring.html")
    rows = rows_of(page, "Each point")
    assert (len(rows), rows[0][0], page.xpath("//details")) == (300, DROPPED, [])
    assert "24,700 more are in monitoring_status.csv" in text_of(page)
    assert len(monitoring.tables()["status"]) == 25_000


def test_the_chinese_page_has_layers_closed_alarms_and_no_english_labels(result, tmp_path):
    strain = LayerStrain(
        upper_point="A", lower_point="B", top_m=10, bottom_m=20, from_day=0, to_day=360, strain_percent=0.259
    )
    (alarm,) = result.monitoring.alarms
    monitoring = replace(result.monitoring, layers=(strain,), alarms=(alarm, replace(alarm, open=False)))
    with using_language("zh"):
        write_monitoring_page(tmp_path, replace(result, monitoring=monitoring))
    page = parsed(tmp_path / "monitoring.html")
    assert rows_of(page, "分层应变") == [["A", "B", "10.0", "20.0", "0", "360", "0.259"]]
    assert len(rows_of(page, "已解除报警")) == len(page.xpath("//*[@class='alert']")) == 1
    assert [label for label in page.xpath("//h1/text() | //h3/text() | //th/text()") if label.isascii()] == []


def test_the_page_prints_on_one_sheet_of_a4(result):
    with chromium(webgl=False) as browser:
        printed = visit(browser, result.folder / "monitoring.html").page.pdf(prefer_css_page_size=True)
    assert re.findall(rb"/MediaBox \[0 0 (59\d)\S* (84\d)", printed) == [(b"594", b"841")]


def test_forecast_says_that_an_alarm_is_open_and_shares_the_runs_folder(result, tmp_path):
    readings().to_csv(tmp_path / "readings.csv", index=False)
    options = ["--target-rate", 0.2, "--max-plots", 0, "--out", result.folder]
    printed = invoke("forecast", tmp_path / "readings.csv", *options, "--set", "readings.exclude_surveys=2030-03-02")
    assert re.search(r"=1\+1 +0.2 mm/day +not while an alarm is open", printed.stdout)
    assert "Survey of 2031-03-27: 1 open alarm" in printed.stdout
    assert not re.search(r"not in 100 years|\bFit\b", printed.stdout)
    targets = rows_of(parsed(result.folder / "forecast.html"), "When each target")
    assert [row[0] for row in targets if row[2] == "not while an alarm is open"] == [DROPPED]
    alone = parsed(result.folder / "forecast_monitoring.html")
    assert rows_of(alone, "Each point")[0][0] == DROPPED
    assert "the survey of 2030-03-02 are excluded" in text_of(alone)
    assert pd.read_csv(result.folder / "alarms.csv").kind.tolist() == ["drop"]
    assert (result.folder / "monitoring.html").exists()
