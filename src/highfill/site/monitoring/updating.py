"""Join the plates' forecasts and the predicted map.

First each plate's forecast is weighed against its neighbours' and the prediction, which changes only the part of its
curve that has not been read yet. Then the ratio of those curves to the predicted final settlement is kriged, with the
same weights on every day, so that the map passes through each plate's curve.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from highfill.arrays import Bools, Floats
from highfill.geometry.grid.cells import EndlessSurface, bilinear_weights
from highfill.geometry.grid.lattice import Grid
from highfill.inference.kriging import Covariance, Kriging, fit_covariance
from highfill.inference.readings.priors import LAW_SIZE
from highfill.models.model import FINAL_DAY
from highfill.models.tabulated import Tabulated
from highfill.site.field import SiteModel
from highfill.site.monitoring.correction import Correction
from highfill.site.monitoring.plates import PlateCurves
from highfill.site.properties import smooth_grid

_ROUGHNESS_MM = 2.0
"""Settlement that no map explains, whatever the depth. It keeps plates on thin fill from outweighing the rest."""
_SMOOTH_CELLS = 16_000
_ODD_DEVIATIONS, _ODD_SHARE = 3.5, 0.15


@dataclass(frozen=True)
class PlateErrors:
    """Standard deviations in ratio to the predicted final settlement, with a value a plate."""

    sites: Floats
    nugget: Floats
    """Of the ground about the plate."""
    own: Floats
    """Of its forecast, given the site's curve."""

    def interpolation(self, covariance: Covariance) -> Kriging:
        return Kriging(covariance, self.sites, self.nugget**2)

    def weighing(self, covariance: Covariance) -> Kriging:
        return Kriging(covariance, self.sites, self.nugget**2 + self.own**2)


@dataclass(frozen=True)
class Update:
    correction: Correction
    covariance: Covariance
    errors: PlateErrors
    ratios: Tabulated
    """The plates' weighed curves, over the predicted final settlement."""
    left_out_error: Floats
    """The map made without each plate, against that plate's forecast, as a fraction. NaN for a lone plate."""
    odd: Bools


def update(plates: Sequence[PlateCurves], ages: Floats, prior: SiteModel, grid: Grid) -> Update:
    """`prior` is the uncorrected model at the plates."""
    prior_mm, final = prior.final_mm, int(np.searchsorted(ages, FINAL_DAY))
    covariates = np.column_stack(prior.covariates_mm) / prior_mm[:, None]
    sites = np.column_stack([*prior.fill.places.positions_m, covariates - covariates.mean(axis=0)])
    curves = np.array([plate.best_mm for plate in plates]) / prior_mm[:, None]
    ratio, own = curves[:, final], np.array([plate.own_error_mm for plate in plates]) / prior_mm
    covariance, errors, left_out, odd = _fit_errors(sites, ratio, own, prior_mm, grid)
    smooth = 1 + errors.weighing(covariance).estimate(ratio - 1, sites)
    weighed = smooth + (ratio - smooth) * errors.nugget**2 / (errors.nugget**2 + errors.own**2)
    curves = curves + (weighed - ratio)[:, None] * np.array([plate.unread for plate in plates])
    ratios = Tabulated(ages, np.maximum.accumulate(np.maximum(curves, 0), axis=1))
    correction = _mapped(errors.interpolation(covariance), sites, ratios, final, prior, grid)
    correction = replace(correction, covariate_means=covariates.mean(axis=0))
    left_out_error = -left_out / np.maximum(ratio, 0.05) if len(ratio) > 1 else np.array([np.nan])
    return Update(correction, covariance, errors, ratios, left_out_error, odd)


def _fit_errors(
    sites: Floats, ratio: Floats, own: Floats, prior_mm: Floats, grid: Grid
) -> tuple[Covariance, PlateErrors, Floats, Bools]:
    """A plate far from what the others say is fitted again with a nugget that large, so it counts only nearby."""
    size = max(float(np.median(ratio)), 0.02)
    extent_m = max(float(np.hypot(*np.ptp(sites[:, :2], axis=0))), 20 * grid.cell_x_m, 100.0)
    excess, odd = np.zeros(len(ratio)), np.zeros(len(ratio), dtype=bool)
    for _ in range(3):
        extra = (_ROUGHNESS_MM / prior_mm) ** 2 + excess**2
        level = float(np.hypot(LAW_SIZE, size - 1))
        covariance = fit_covariance(sites, ratio - 1, own**2 + extra, size=size, shared=level, extent_m=extent_m)
        errors = PlateErrors(sites, np.sqrt(covariance.nugget**2 + extra), own)
        left_out, expected = errors.weighing(covariance).leave_one_out(ratio - 1)
        deviations = np.abs(left_out) / expected
        # The outlier itself widens the fitted spread, so it is judged against the typical plate's deviation.
        deviations /= np.clip(1.48 * np.median(deviations), 0.5, 1.0)
        found = ~odd & (deviations > _ODD_DEVIATIONS) & (np.abs(left_out) > _ODD_SHARE * size) & (len(ratio) >= 5)
        # Its neighbours look odd too until it is set aside.
        found &= deviations >= 0.8 * deviations[found].max(initial=0)
        if not found.any():
            break
        odd, excess = odd | found, np.where(found, left_out, excess)
    return covariance, errors, left_out, odd


def _mapped(kriging: Kriging, sites: Floats, ratios: Tabulated, final: int, prior: SiteModel, grid: Grid) -> Correction:
    """Far from every plate the size is the prediction's, but the time curve is still the plates'."""
    days, covariates = ratios.days, sites.shape[1] - 2
    shape = ratios.values.sum(axis=0) / max(ratios.values[:, final].sum(), 1e-9)
    fine, coarse = smooth_grid(grid), smooth_grid(grid, _SMOOTH_CELLS)
    nodes = np.pad(cell_centres_m(coarse), ((0, 0), (0, covariates)))
    unit_steps = nodes[0] + np.eye(covariates, covariates + 2, 2)
    kriged = shape + kriging.estimate(ratios.values - shape, np.vstack([nodes, unit_steps]))
    smooth, slopes = kriged[: len(nodes)].reshape(*coarse.shape, -1), kriged[len(nodes) :] - kriged[0]
    x_m, y_m = sites[:, 0], sites[:, 1]
    local = ratios.values - bilinear_weights(coarse, x_m, y_m) @ kriged[: len(nodes)] - sites[:, 2:] @ slopes
    # A plate represents the ground within about the fill's depth of it.
    tree = KDTree(sites[:, :2])
    reach_m = np.minimum(tree.query(sites[:, :2], 2)[0][:, 1] / 2, 2 * prior.fill.places.fill_depth_m)
    distance_m, nearest = tree.query(cell_centres_m(fine))
    out = np.minimum(distance_m / np.maximum(reach_m, 2 * max(fine.cell_x_m, fine.cell_y_m))[nearest], 1)
    closeness = ((1 - out**2) ** 2).reshape(fine.shape)
    local /= np.maximum(EndlessSurface(fine, closeness).sample(x_m, y_m), 0.5)[:, None]
    curves = (Tabulated(days, values) for values in (smooth, local, slopes))
    smooth_curves, local_curves, slope_curves = curves
    return Correction(
        coarse,
        smooth_curves,
        fine,
        nearest.reshape(fine.shape),
        closeness,
        local_curves,
        slope_curves,
        np.zeros(covariates),
    )


def cell_centres_m(grid: Grid) -> Floats:
    return np.stack(np.meshgrid(grid.x_m, grid.y_m), axis=-1).reshape(-1, 2)
