"""The trough as volume meshes in map coordinates, and as a closed shell about a local origin."""

from collections.abc import Collection
from math import log10
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError
from highfill.geometry.frame import Frame
from highfill.geometry.tin.shell import build_shell
from highfill.language import tr
from highfill.results.exports.cad_space import CadSpace
from highfill.results.exports.mesh import cell_values, in_map_coordinates, point_values
from highfill.site.detail import SiteDetail

if TYPE_CHECKING:
    from trimesh import Trimesh

OPTIONAL_FILES = {"gmsh": "trough.msh", "abaqus": "trough.inp"}
_ABAQUS_FIELD = 20
"""The most characters in a number that Abaqus reads."""


def mesh_file_names(formats: Collection[str] = ()) -> list[str]:
    """The files that `write_meshes` makes of a trough that is not empty."""
    if unknown := sorted(set(formats) - set(OPTIONAL_FILES)):
        raise HighfillError(
            "There is no mesh format {unknown!r}. Choose from {formats}.",
            unknown=unknown[0],
            formats=", ".join(OPTIONAL_FILES),
        )
    return ["trough.vtu", "trough.glb", "trough.stl", *(OPTIONAL_FILES[name] for name in sorted(set(formats)))]


def mesh_origin(detail: SiteDetail) -> tuple[float, float, float]:
    """The round easting, northing and level, in the map's units, from which the GLB and STL files measure metres."""
    frame, points_m = detail.frame, detail.mesh.points_m
    x_m, y_m, level_m = (points_m.min(axis=0) + points_m.max(axis=0)) / 2 if len(points_m) else np.zeros(3)
    easting, northing = frame.to_map(x_m, y_m)
    decimals = -round(log10(100 * np.hypot(*frame.axes[1])))
    level = float(round(level_m / frame.height_unit_m))
    return round(float(easting), decimals) + 0.0, round(float(northing), decimals) + 0.0, level


def to_east_north(frame: Frame) -> Floats:
    """Times a local position, it gives metres along the map's east and north."""
    return np.divide(frame.axes, np.linalg.norm(frame.axes, axis=1, keepdims=True))


def write_meshes(folder: Path, detail: SiteDetail, *, formats: Collection[str] = ()) -> None:
    """Write trough.vtu, trough.glb and trough.stl, and trough.msh ("gmsh") or trough.inp ("abaqus") on request."""
    names = mesh_file_names(formats)
    if len(detail.mesh.tetrahedra) == 0:
        return
    import meshio

    # These formats have one unit of length for all three axes.
    listed = ", ".join(name for name in names if name not in ("trough.glb", "trough.stl"))
    subject = tr("The mesh ({files})", files=listed)
    space = CadSpace.of(detail.frame, subject)
    space.say_levels_converted(subject)
    points, tetrahedra = in_map_coordinates(detail, space)
    cells = [("tetra", tetrahedra)]
    point_data, by_cell = point_values(detail), cell_values(detail)
    zone, cell_data = by_cell["zone"], {name: [values] for name, values in by_cell.items()}
    # meshio's zlib level is fixed, and slow.
    meshio.vtu.write(folder / "trough.vtu", meshio.Mesh(points, cells, point_data, cell_data), compression=None)
    if "trough.msh" in names:
        tags = {"gmsh:physical": [zone + 1], "gmsh:geometrical": [zone + 1]}
        # Binary, because meshio's ASCII Gmsh with point data is unreadable under numpy 2.
        meshio.gmsh.write(folder / "trough.msh", meshio.Mesh(points, cells, point_data, tags), "2.2", binary=True)
    if "trough.inp" in names:
        _write_abaqus(folder / "trough.inp", points, tetrahedra, zone)
    _write_shells(folder, detail)


def _write_abaqus(path: Path, points: Floats, tetrahedra: Ints, zone: Ints) -> None:
    """meshio's writer cannot be used: its numbers at full precision are too wide for Abaqus."""

    def number(value: float) -> str:
        return text if len(text := repr(value)) <= _ABAQUS_FIELD else f"{value:.13g}"

    with path.open("w", encoding="ascii") as file:
        file.write("*HEADING\nSettlement trough written by highfill\n*NODE\n")  # untranslated
        file.writelines(f"{node}, {', '.join(map(number, xyz))}\n" for node, xyz in enumerate(points.tolist(), 1))
        file.write("*ELEMENT, TYPE=C3D4\n")
        rows = np.column_stack([np.arange(len(tetrahedra)), tetrahedra]) + 1
        file.write("%d, %d, %d, %d, %d\n" * len(rows) % tuple(rows.ravel().tolist()))
        for index in np.unique(zone):
            members = [str(element) for element in rows[zone == index, 0].tolist()]
            file.write(f"*ELSET, ELSET=ZONE_{index + 1}\n")
            file.writelines(", ".join(members[start : start + 16]) + "\n" for start in range(0, len(members), 16))


def _write_shells(folder: Path, detail: SiteDetail) -> None:
    """Both files are in metres along the map's east and north: STL as east, north, up and glTF as east, up, south."""
    from trimesh import Trimesh
    from trimesh.exchange.stl import export_stl

    frame, surface = detail.frame, detail.surface
    easting, northing, level = origin = mesh_origin(detail)
    x_m, y_m = frame.to_local(easting, northing)
    origin_m = (float(x_m), float(y_m), level * frame.height_unit_m)
    shell = build_shell(surface.tin, surface.design_m, surface.settlement_mm / 1000, origin_m=origin_m)
    turn = np.eye(3)
    turn[:2, :2] = to_east_north(frame)
    vertices = _distinct_in_float32(np.asarray(shell.vertices) @ turn.T)
    faces = np.asarray(shell.faces)[:, :: 1 if np.linalg.det(turn) > 0 else -1]

    stl = export_stl(Trimesh(vertices, faces, process=False))
    header = f"highfill origin {easting:.12g} {northing:.12g} {level:.12g}".encode().ljust(80)  # untranslated
    (folder / "trough.stl").write_bytes(header + stl[len(header) :])
    y_up = Trimesh(vertices[:, [0, 2, 1]] * (1, 1, -1), faces, process=False)
    (folder / "trough.glb").write_bytes(_glb(y_up, {"format_version": 1, "origin": list(origin), "crs": frame.crs}))


def _glb(shell: "Trimesh", extras: dict[str, Any]) -> bytes:
    from trimesh import Scene
    from trimesh.exchange.gltf import export_glb

    def add_material(tree: dict[str, Any]) -> None:
        # glTF's default material is bare metal, which most viewers draw black.
        tree["materials"] = [{"pbrMetallicRoughness": {"baseColorFactor": [0.8, 0.4, 0.1, 1], "metallicFactor": 0}}]
        tree["meshes"][0]["primitives"][0]["material"] = 0

    scene = Scene(metadata=extras)
    scene.add_geometry(shell, geom_name="trough")
    return export_glb(scene, include_normals=False, tree_postprocessor=add_material)


def _distinct_in_float32(vertices: Floats) -> Floats:
    """Round to float32, lowering by its last digit each vertex that would fall on another.

    Readers of STL join vertices by position, and joining these would open the shell.
    """
    step = np.spacing(np.maximum(np.abs(vertices).max(axis=0) * 1.001, 1).astype(np.float32)).astype(float)
    x, y, z = np.rint(vertices / step).astype(np.int64).T
    plan = x * 2**26 + y
    order = np.lexsort((-vertices[:, 2], plan))
    # Down each vertical line, every level must be at least one step below the last. The offset parts the lines.
    offset = np.arange(len(z)) - np.cumsum(np.diff(plan[order], prepend=0) != 0) * 2**27
    z[order] = np.minimum.accumulate(z[order] + offset) - offset
    return np.column_stack([x, y, z]) * step
