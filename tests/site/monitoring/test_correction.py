import numpy as np
import pytest

from highfill.geometry.grid.lattice import Grid
from highfill.models.places import Fill, PointPlaces
from highfill.models.tabulated import Tabulated
from highfill.site.monitoring import correction
from highfill.site.monitoring.correction import CorrectedModel, Correction

KNOTS = np.append(0, np.geomspace(1, 3000, 24))


def random_correction(random):
    fine = Grid.covering((0, 0, 300, 200), 600)
    coarse = fine.coarsened(3)
    smooth, local, slopes = (Tabulated(KNOTS, random.random((*shape, 25))) for shape in (coarse.shape, [5], [2]))
    nearest, closeness = random.integers(0, 5, fine.shape), random.random(fine.shape)
    return Correction(coarse, smooth, fine, nearest, closeness, local, slopes, np.array([0.1, -0.2]))


@pytest.mark.parametrize("at_once", [100, 1_000_000])
@pytest.mark.parametrize("finished", [[0.0], [0.0, -40, -333.3, 25]])
def test_many_days_at_once_equal_the_map_of_each_day(finished, at_once, monkeypatch):
    monkeypatch.setattr(correction, "_VALUES_AT_ONCE", at_once)
    random, days = np.random.default_rng(0), np.geomspace(0.5, 4000, 30)
    ratio, (x_m, y_m), end_day = random_correction(random), random.uniform(-20, 320, (2, 40)), np.resize(finished, 40)
    fill = Fill(PointPlaces((x_m, y_m), np.ones(40), -1), np.array(0.3), np.array(0.93), end_day)
    found_mm = CorrectedModel(ratio, fill, np.full(40, 100.0), [np.zeros(40)] * 2).settlement(days)
    expected_mm = [
        [100 * ratio.ratio(day - end).sample(x_m[[place]], y_m[[place]])[0] * (day >= end) for day in days]
        for place, end in list(enumerate(end_day))[:12]
    ]
    assert found_mm[:12] == pytest.approx(np.maximum(expected_mm, 0), abs=1e-9)
