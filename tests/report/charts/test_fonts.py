import numpy as np
import pytest
from command_line import answer
from matplotlib.figure import Figure
from matplotlib.text import Text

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


def test_plots_are_in_chinese(forecast, drawn):
    if not fonts.cjk_families():
        pytest.skip("no Chinese font is installed")
    assert "font-missing" not in {warning["code"] for warning in answer(*forecast)["warnings"]}
    assert {"沉降（mm）", "实测值"} <= set(drawn)


def test_without_a_chinese_font_plots_are_in_english_and_that_is_said(forecast, drawn, monkeypatch, tmp_path):
    for module in (fonts, png):
        monkeypatch.setattr(module, "cjk_families", list)
    (message,) = [one["message"] for one in answer(*forecast)["warnings"] if one["code"] == "font-missing"]
    assert "改用英文" in message
    assert "Settlement, mm" in drawn
    assert not fonts.CJK.search("".join(drawn))
    assert message in (tmp_path / "out" / "forecast.html").read_text(encoding="utf-8")
