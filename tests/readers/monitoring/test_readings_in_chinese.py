"""The language changes the messages, and nothing that is read."""

import numpy as np
import pytest

from highfill.errors import HighfillError, collect_notices
from highfill.language import using_language
from highfill.readers.monitoring.readings import parse_readings
from highfill.readers.source import ReadingsSource


def read_in_chinese(tmp_path, text):
    (tmp_path / "r.csv").write_text(text, encoding="utf-8")
    with using_language("zh"), collect_notices() as notices:
        readings, records, _ = parse_readings(ReadingsSource(role="readings", path=tmp_path / "r.csv"))
    return readings, records, {notice.code: notice.message for notice in notices.warnings}


def test_initial_levels_and_fill_levels_are_used(tmp_path):
    text = "Initial level (m): 10.0\nday,level (m),fill level (m)\n5,9.99,11\n10,9.97,11\n20,9.96,13\n30,9.95,13\n"
    readings, _, _ = read_in_chinese(tmp_path, text)
    np.testing.assert_allclose(readings.settlements_mm.values, [10, 30, 40, 50])
    np.testing.assert_allclose(readings.fill_heights_m.values, [0, 0, 2, 2])


def test_what_programs_read_stays_in_english(tmp_path):
    _, records, _ = read_in_chinese(tmp_path, "day,P1 (mm),P2 (mm)\n0,0,0\n10,20,25\n20,30,35\n")
    assert records.shape == "column per point"
    assert records.columns == {"day": "day", "settlement_mm": "P1 (mm), P2 (mm)"}


def test_a_correction_is_described_in_chinese(tmp_path):
    settlements_mm = [0, 20, 40, 60, 80 - 1000, 100 - 1000, 120 - 1000]
    rows = "".join(f"A,{10 * step},{value}\n" for step, value in enumerate(settlements_mm))
    _, _, warnings = read_in_chinese(tmp_path, "point,day,settlement_mm\n" + rows)
    assert "已扣除测杆长度的变化：A，第 40 天（+1,000 mm）。请核查" in warnings["rod-extended"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("03/04/2024,0\n", "r.csv 第 2 行的“date”列：'03/04/2024' 可能是 2024 年 4 月 3 日 或 2024 年 3 月 4 日"),
        ("13/01/2024,0\n01/14/2024,9\n", "按“日、月、年”顺序读取"),
        ("2024-03-04,0\n,9\n", "r.csv 第 3 行的“date”列为空，但该行有数值"),
        ("2024-03-04,0\n2024-03-11,1O\n", "'1O' 不是数字"),
    ],
)
def test_errors_made_of_several_parts_are_in_chinese(tmp_path, rows, message):
    with pytest.raises(HighfillError) as refusal:
        read_in_chinese(tmp_path, "date,settlement_mm\n" + rows)
    assert message in str(refusal.value)


@pytest.mark.parametrize("rows", ["天数,累计沉降(mm)\n0,0\n7,20\n", "日期,累计沉降(mm)\n2024-03-04,0\n2024-03-11,20\n"])
def test_the_headings_and_title_that_the_messages_advise_are_read(tmp_path, rows):
    readings, _, _ = read_in_chinese(tmp_path, "测点编号：SP-1\n" + rows)
    assert (readings.names, readings.settlements_mm.days.tolist()) == (("SP-1",), [0, 7])
