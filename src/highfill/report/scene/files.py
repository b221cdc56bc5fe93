"""Store a scene once, for two readers: `highfill view` through scene.json, and ParaView through XDMF."""

import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from highfill.errors import collect_notices
from highfill.geometry.frame import Frame
from highfill.readers.result_folder import ARRAYS_FILE, FORMAT_VERSION, INDEX_FILE, Scene
from highfill.report.scene.days import kept_rows
from highfill.results.exports.cad_space import CadSpace
from highfill.results.exports.mesh import LEAST_HEIGHT
from highfill.writers.text import write_json

SERIES_FILE, TERRAIN_FILE = "trough_series.xdmf", "terrain.xdmf"
SCENE_FILES = (INDEX_FILE, ARRAYS_FILE, SERIES_FILE, TERRAIN_FILE)
MOST_SERIES_POINTS = 1_500_000
"""Over all days. A larger mesh is given to ParaView on fewer of them."""
_Place = dict[str, Any]
"""An array's dtype, shape and offset in the file."""


class _Arrays:
    def __init__(self, file: BinaryIO) -> None:
        self.file, self.crc32 = file, 0

    def add(self, values: NDArray[Any]) -> _Place:
        stored = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
        place = {"dtype": stored.dtype.str, "shape": stored.shape, "offset": self.file.tell()}
        self.file.write(raw := stored.ravel().view(np.uint8).data)
        self.crc32 = zlib.crc32(raw, self.crc32)
        return place


def write_scene(folder: Path, scene: Scene, frame: Frame) -> None:
    """The XDMF files are in the coordinates of the meshes, so that ParaView shows them together."""
    with collect_notices():  # The meshes give the same warning.
        space = CadSpace.of(frame, SERIES_FILE)
    with (folder / ARRAYS_FILE).open("wb") as file:
        store = _Arrays(file)
        places = {name: store.add(values) for name, values in vars(scene.arrays).items()}
        if len(scene.arrays.tetrahedra):
            _write_xdmf(folder / SERIES_FILE, _series(scene, places, store, space))
        if len(scene.arrays.terrain_quads):
            _write_xdmf(folder / TERRAIN_FILE, _terrain(scene, places, store, space))
    index = {"format_version": FORMAT_VERSION, "facts": asdict(scene.facts), "arrays": places, "crc32": store.crc32}
    write_json(folder / INDEX_FILE, index)


def _write_xdmf(path: Path, lines: list[str]) -> None:
    head = ['<?xml version="1.0"?>', '<Xdmf Version="2.2">', "<Domain>"]
    version = f'<Information Name="format_version" Value="{FORMAT_VERSION}"/>'
    path.write_text("\n".join([*head, version, *lines, "</Domain>", "</Xdmf>", ""]), encoding="ascii")


def _series(scene: Scene, places: dict[str, _Place], store: _Arrays, space: CadSpace) -> list[str]:
    """The days share their tetrahedra. They cannot share their plan: ParaView's Xdmf3 reader crashes on X_Y_Z."""
    arrays, days, settlement = scene.arrays, scene.facts.days, places["settlement_mm"]
    count = min(len(days), max(2, MOST_SERIES_POINTS // len(arrays.top)))
    lines = ['<Grid Name="trough" GridType="Collection" CollectionType="Temporal">']
    for row in kept_rows(days, scene.facts.trough_m3, count):
        sunk = np.maximum(arrays.settlement_mm[row].astype(float) / 1000 / scene.facts.height_unit_m, LEAST_HEIGHT)
        points = store.add(space.points(arrays.easting, arrays.northing, arrays.top - arrays.on_floor * sunk))
        offset = settlement["offset"] + row * arrays.settlement_mm[row].nbytes
        lines += [
            '<Grid Name="trough" GridType="Uniform">',
            f'<Time Value="{days[row]!r}"/>',
            _topology("Tetrahedron", places["tetrahedra"]),
            # VTK keeps the last day's points if their path is the same, so each day writes the path differently.
            _geometry(points, "./" * row + ARRAYS_FILE),
            _attribute("settlement_mm", "Node", settlement | {"shape": arrays.top.shape, "offset": offset}),
            _attribute("on_floor", "Node", places["on_floor"]),
            _attribute("zone", "Cell", places["zone"]),
            "</Grid>",
        ]
    return [*lines, "</Grid>"]


def _terrain(scene: Scene, places: dict[str, _Place], store: _Arrays, space: CadSpace) -> list[str]:
    arrays = scene.arrays
    points = store.add(space.points(arrays.terrain_easting, arrays.terrain_northing, arrays.terrain_ground))
    return [
        '<Grid Name="ground" GridType="Uniform">',
        f'<Time Value="{scene.facts.days[0]!r}"/>',  # pyvista cannot open a grid that has no time.
        _topology("Quadrilateral", places["terrain_quads"]),
        _geometry(points, ARRAYS_FILE),
        _attribute("fill_depth_m", "Node", places["terrain_fill_depth_m"]),
        "</Grid>",
    ]


def _topology(kind: str, place: _Place) -> str:
    return f'<Topology TopologyType="{kind}" NumberOfElements="{place["shape"][0]}">{_item(place)}</Topology>'


def _geometry(place: _Place, path: str) -> str:
    return f'<Geometry GeometryType="XYZ">{_item(place, path)}</Geometry>'


def _attribute(name: str, centre: str, place: _Place) -> str:
    return f'<Attribute Name="{name}" AttributeType="Scalar" Center="{centre}">{_item(place)}</Attribute>'


def _item(place: _Place, path: str = ARRAYS_FILE) -> str:
    dtype, shape = np.dtype(place["dtype"]), " ".join(map(str, place["shape"]))
    return (
        f'<DataItem Format="Binary" Endian="Little" NumberType="{"Float" if dtype.kind == "f" else "Int"}" '
        f'Precision="{dtype.itemsize}" Dimensions="{shape}" Seek="{place["offset"]}">{path}</DataItem>'
    )
