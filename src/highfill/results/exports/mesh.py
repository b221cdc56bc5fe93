"""The trough's tetrahedra in map coordinates, and the values that go with them."""

from typing import TYPE_CHECKING

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import needs_extra
from highfill.language import tr
from highfill.readers.position.proj_data import own_proj_data
from highfill.readers.units import length_name
from highfill.results.exports.cad_space import CadSpace
from highfill.site.detail import SiteDetail

if TYPE_CHECKING:
    from pyvista import UnstructuredGrid

LEAST_HEIGHT = 1e-11
"""Of a tetrahedron in a file, so that rounding its levels cannot flatten it."""


@own_proj_data()
def pyvista_mesh(detail: SiteDetail) -> "UnstructuredGrid":
    subject = tr("The mesh")
    with needs_extra("view", subject):
        import pyvista
    if len(detail.mesh.tetrahedra) == 0:
        return pyvista.UnstructuredGrid()
    space = CadSpace.of(detail.frame, subject)
    space.say_levels_converted(subject)
    points, tetrahedra = in_map_coordinates(detail, space)
    mesh = pyvista.UnstructuredGrid({pyvista.CellType.TETRA: tetrahedra}, points)
    mesh.point_data.update(point_values(detail))
    mesh.cell_data.update(cell_values(detail))
    # VTK takes only ASCII text, and a CRS may have a Chinese name.
    mesh.field_data["crs"] = [(space.crs or "").encode("ascii", "replace").decode()]
    mesh.field_data["unit"] = [length_name(space.plan_unit_m)]
    mesh.set_active_scalars("settlement_mm")
    return mesh


def point_values(detail: SiteDetail) -> dict[str, np.ndarray]:
    return {"settlement_mm": detail.surface.settlement_mm[detail.mesh.vertex].astype(float)}


def cell_values(detail: SiteDetail) -> dict[str, np.ndarray]:
    mesh, surface = detail.mesh, detail.surface
    area_factor = detail.frame.ground_area_factor(surface.tin.centroids_m[:, 1])[mesh.triangle]
    return {"zone": surface.zone[mesh.triangle].astype(np.int32), "volume_m3": mesh.volumes_m3 * area_factor}


def in_map_coordinates(detail: SiteDetail, space: CadSpace | None = None) -> tuple[Floats, Ints]:
    """The mesh's points, in `space` if one is given, and its tetrahedra each with a positive volume."""
    mesh, frame = detail.mesh, detail.frame
    plan = frame.to_map(*mesh.points_m[:, :2].T)
    unit_m = space.plan_unit_m if space and space.units_differ else frame.height_unit_m
    points = np.column_stack([*(space.plan(*plan) if space else plan), mesh.points_m[:, 2] / unit_m])
    tetrahedra = mesh.tetrahedra.astype(np.int32)
    head, foot = mesh.tetrahedra[:, :2].T
    points[foot, 2] = np.minimum(points[foot, 2], points[head, 2] - LEAST_HEIGHT)
    # A mirrored frame inverts every cell, and rounding to a large easting can invert a very thin one.
    turned = _plan_turn(points, mesh.tetrahedra) != _plan_turn(mesh.points_m, mesh.tetrahedra)
    tetrahedra[turned] = tetrahedra[turned][:, [0, 1, 3, 2]]
    return points, tetrahedra


def _plan_turn(points: Floats, tetrahedra: Ints) -> Floats:
    x, y = (points[:, axis][tetrahedra[:, 2:]] - points[:, axis][tetrahedra[:, :1]] for axis in (0, 1))
    return np.sign(x[:, 0] * y[:, 1] - x[:, 1] * y[:, 0])
