"""Messages that are put together from several entries of the catalogue."""

import numpy as np
import pytest

import highfill
from highfill.language import using_language


def level_ground(crs, left=500_000):
    return highfill.Raster(np.full((10, 10), 100.0), transform=(2, 0, left, 0, -2, 4_000_000), crs=crs)


def test_a_gap_and_its_cause_are_in_chinese():
    with using_language("zh"), pytest.raises(highfill.HighfillError) as refusal:
        highfill.volume(level_ground("EPSG:4547"), level_ground("EPSG:4547", left=500_120))
    assert "内存中的输入项 base 相距 100.0 m，没有重叠：请确认两者都属于本场地" in str(refusal.value)


def test_a_datum_is_translated_only_if_highfill_named_it(tmp_path):
    corners = "".join(f"{x},{y},100\n" for x in (500_000, 500_020) for y in (3_999_980, 4_000_000))
    (tmp_path / "gnss.csv").write_text("easting,northing,ellipsoidal height\n" + corners)
    with using_language("zh"):
        result = highfill.volume(tmp_path / "gnss.csv", level_ground("EPSG:4547+5737"))
    (message,) = (notice.message for notice in result.warnings if notice.code == "vertical-datums-differ")
    assert "gnss.csv（椭球面）" in message
    assert "（Yellow Sea 1985 height）" in message
