import json
from pathlib import Path

import pytest

from highfill import HighfillError
from highfill.readers.calibration import read_calibration
from highfill.readers.source import Source

STORED = Path(__file__).parents[1] / "stored" / "calibration_v1.json"
"""Users hold files like this one. It must always open, and is never to be remade."""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_format_1_calibration_opens(tmp_path, encoding):
    path = tmp_path / "site.json"
    path.write_text(STORED.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    found = read_calibration(Source(path=path))
    equation = found
    assert (equation.rate_scale_mm, equation.rate_exponent) == pytest.approx((0.1532, 14.75), rel=1e-3)
    assert (equation.time_intercept, equation.time_slope) == pytest.approx((46.18, 0.7485), rel=1e-3)
    assert (equation.compaction_slope, equation.constant) == pytest.approx((5.575, 5.742), rel=1e-3)
    assert (equation.fill_depth_range_m, equation.fill_rate_range) == ((4, 78), (0.24, 0.42))
    assert (equation.compaction_range, found.prior.read_day) == ((0.88, 0.96), 217)
    assert (found.prior.scatter, found.prior.site_error) == pytest.approx((0.085, 0.02), abs=0.003)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stored: stored.update(format_version=3, coefficients=None), "newer highfill"),
        (lambda stored: stored.pop("format_version"), "format_version is missing"),
        (lambda stored: stored["coefficients"].pop("constant"), "coefficients.constant is missing"),
        (lambda stored: stored["coefficients"].update(time_intercept=0), "time_intercept is 0.*above 0"),
        (lambda stored: stored["coefficients"].update(rate_exponent="15"), "rate_exponent is '15'"),
        (lambda stored: stored.update(scatter=float("nan")), "scatter is nan"),
        (lambda stored: stored["ranges"].update(day=[9, 1]), "ranges.day should be"),
        (lambda stored: stored.update(ranges=[]), "ranges.fill_depth_m should be"),
        (lambda stored: stored.clear(), "not a calibration"),
    ],
)
def test_a_changed_file_is_refused_by_its_key(tmp_path, change, message):
    stored = json.loads(STORED.read_text(encoding="utf-8"))
    change(stored)
    (tmp_path / "site.json").write_text(json.dumps(stored))
    with pytest.raises(HighfillError, match=f"site.json.*{message}"):
        read_calibration(Source(path=tmp_path / "site.json"))


def test_other_files_are_refused(tmp_path):
    (tmp_path / "cut.json").write_bytes(STORED.read_bytes()[:300])
    (tmp_path / "plot.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    for name, message in {
        "cut.json": "is not valid JSON at line",
        "plot.png": "not a calibration",
        "gone.json": "cannot be read",
        "": "is a folder",
    }.items():
        with pytest.raises(HighfillError, match=message):
            read_calibration(Source(path=tmp_path / name))
