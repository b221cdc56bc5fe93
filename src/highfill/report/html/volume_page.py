"""volume.html: cut and fill between two surfaces, with a map of their depths."""

from collections.abc import Mapping
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from highfill.arrays import Floats
from highfill.geometry.grid.lattice import Grid
from highfill.language import tr
from highfill.report.formats import amount, exact, number
from highfill.report.html.blocks import Figure, Headline, Page, Text, write_page
from highfill.report.html.common_blocks import assumptions, factors_note, inputs_table, page_table
from highfill.report.html.markup import keyed
from highfill.report.html.plan_map import Backdrop, depth_map
from highfill.report.plan import Plan, without_voids
from highfill.report.tables import volume_units, volume_zones
from highfill.results.volume import VolumeResult
from highfill.site.layout import Layout

_MAP_CELLS = 800_000


def write_volume_page(
    path: Path,
    result: VolumeResult,
    layout: Layout,
    inputs: Mapping[str, Mapping[str, Any]],
) -> None:
    """The map reads a sample of the surfaces in `layout`. `inputs` are their files and checksums, by role."""
    figure, definitions = _map(layout)
    base, compare = (inputs.get(role, {}).get("file") for role in ("base", "compare"))
    if "compare" not in inputs:
        level = float(layout.pair.compare.sample(np.zeros(1), np.zeros(1))[0]) / layout.pair.frame.height_unit_m
        compare = tr("level {level}", level=exact(level))
    surfaces = tr("From {base} to {compare}", base=base or tr("the base"), compare=compare or tr("the other surface"))
    zones = page_table(tr("Cut and fill by zone"), volume_zones(result))
    basis = [_method(result), assumptions(result.assumptions), inputs_table(inputs)]
    page = Page(
        subject=tr("Earthworks"),
        title=tr("Cut and fill"),
        facts=[surfaces, result.crs or tr("No coordinate system")],
        headlines=headlines(result),
        lead=factors_note(result.factored, result.units),
        warnings=result.warnings,
        chapters={("quantities", tr("Quantities")): [figure, zones], ("basis", tr("Basis")): basis},
        data_file="volume.json",
        definitions=definitions,
    )
    write_page(path, page)


def headlines(result: VolumeResult) -> list[Headline]:
    volume_unit, area_unit, area_unit_m2 = volume_units(result)
    uncovered = tr("{area} {unit} without data", area=amount(result.uncovered_m2 / area_unit_m2), unit=area_unit)
    listed = []
    for kind, name, remark in (
        ("fill", tr("Fill"), tr("above the base")),
        ("cut", tr("Cut"), tr("below the base")),
        ("net", tr("Net"), tr("fill minus cut")),
    ):
        key = f"{kind}_{result.units}"
        listed.append(Headline(name, keyed(amount(getattr(result, key)), key), volume_unit, [remark]))
    return [*listed, Headline(tr("Area"), amount(result.area_m2 / area_unit_m2), area_unit, [uncovered])]


def _method(result: VolumeResult) -> Text:
    if (grid := result.grid) is None:
        how = tr("The surfaces' triangles are overlaid, and each piece is integrated exactly, with no grid.")
    else:
        how = tr(
            "The difference in level is summed over {count} cells of {size} m, each a flat-topped area. A cell on the "
            "edge of a boundary or zone counts by the share covered.",
            count=f"{number(grid.columns)} × {number(grid.rows)}",
            size=f"{grid.cell_x_m:.4g} × {grid.cell_y_m:.4g}",
        )
    return Text(tr("Method"), [how])


def _sample(layout: Layout, window: Grid) -> tuple[Grid, Floats, Floats]:
    """A grid small enough to hold, with the base's level and the depth of fill on it."""
    # An odd step puts the centre of each coarse cell on the centre of a fine one.
    grid = window.coarsened(ceil((window.size / _MAP_CELLS) ** 0.5) | 1)
    base_m = np.asarray(layout.pair.base.read(grid), dtype=float)
    return grid, base_m, layout.pair.compare.read(grid) - base_m


def _map(layout: Layout) -> tuple[Figure | None, str]:
    grid, base_m, depth_m = _sample(layout, layout.grid)
    rows, columns = np.nonzero(np.isfinite(depth_m))
    if grid.size < layout.grid.size and len(rows):
        # The works may be a small part of the surfaces, and are then read again more finely.
        x_m, y_m = grid.x_m[columns], grid.y_m[rows]
        margin_m = 0.06 * max(np.ptp(x_m), np.ptp(y_m)) + 2 * grid.cell_x_m
        works = layout.grid.cropped(
            (x_m.min() - margin_m, y_m.min() - margin_m, x_m.max() + margin_m, y_m.max() + margin_m)
        )
        if works.size < layout.grid.size / 2:
            grid, base_m, depth_m = _sample(layout, works)
    if layout.zones:
        # A zone narrower than a cell still has the cells beside it to colour it.
        site = shapely.union_all([zone.area for zone in layout.zones]).buffer(0.7 * grid.cell_x_m, quad_segs=1)
        shapely.prepare(site)
        depth_m[~shapely.contains_xy(site, *np.meshgrid(grid.x_m, grid.y_m))] = np.nan
    if not (on_site := np.isfinite(depth_m)).any():
        return None, ""
    plan = Plan.of(grid, layout.pair.frame, on_site)
    backdrop = Backdrop(plan, without_voids(base_m, on_site), layout.zones, tr("Base"))
    return depth_map(backdrop, depth_m).figure(), backdrop.definitions
