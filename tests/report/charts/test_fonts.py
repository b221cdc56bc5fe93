import numpy as np
import pytest
from command_line import answer
from matplotlib.figure import Figure
from matplotlib.text import Text

import highfill
from highfill.report.charts import fonts, png


@pytest.fixture
def drawn(monkeypatch):
    """The text of the plots that are saved."""
    texts, save = [], Figure.savefig

    def spy(figure, *arguments, **options):
        texts.extend(text.get_text() for text in figure.findobj(Text))
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", spy)
    return texts


@pytest.fixture
def forecast(tmp_path):
    """Of one point that can be forecast, and one that is declined with a reason."""
    rows = [f"A,{day},{100 * (1 - np.exp(-day / 50)):.1f}" for day in range(0, 100, 10)]
    (tmp_path / "r.csv").write_text("\n".join(["point,day,settlement_mm", *rows, "B,0,0", "B,9,4"]), encoding="utf-8")
    return ["forecast", tmp_path / "r.csv", "--model", "asaoka", "--language", "zh", "--out", tmp_path / "out"]


@pytest.fixture
def no_font(monkeypatch):
    for module in (fonts, png):
        monkeypatch.setattr(module, "cjk_families", list)


def test_plots_are_in_chinese(forecast, drawn):
    if not fonts.cjk_families():
        pytest.skip("no Chinese font is installed")
    assert "font-missing" not in {warning["code"] for warning in answer(*forecast)["warnings"]}
    assert {"沉降（mm）", "实测值"} <= set(drawn)


def test_without_a_chinese_font_plots_are_in_english_and_that_is_said(forecast, drawn, no_font, tmp_path):
    (message,) = [one["message"] for one in answer(*forecast)["warnings"] if one["code"] == "font-missing"]
    assert "改用英文" in message
    assert "Settlement, mm" in drawn
    assert not fonts.CJK.search("".join(drawn))
    assert message in (tmp_path / "out" / "forecast.html").read_text(encoding="utf-8")


def test_the_plots_of_every_other_command_fall_back_too(drawn, no_font, samples, tmp_path):
    (tmp_path / "clay.csv").write_text(
        "bottom_m,unit_weight_kn_m3,e0,cc,cr,calpha,ocr,kv_m_day\n4,16,2,0.8,0.09,0.03,1.5,1e-4"
    )
    column = {
        "profile": str(tmp_path / "clay.csv"),
        "loads": [{"day": 0, "fill_m": 3}],
        "limits": {"max_remaining_mm": 100},
    }
    column["surcharge"] = {"day": 0, "height_m": 2, "removal_day": 400}
    column["fill_unit_weight_kn_m3"] = 19
    highfill.consolidate(column, at=400, out=tmp_path / "a", language="zh")
    highfill.creep(tmp_path / "clay.csv", pressure_kpa=50, out=tmp_path / "b", language="zh")
    highfill.calibrate(samples / "luliang" / "monitored.csv", out=tmp_path / "c", language="zh")
    assert {"Waiting time, days", "Days since loading", "Measured (mm)"} <= set(drawn)
    assert not fonts.CJK.search("".join(drawn))
