"""The 3D scene that a run leaves in its result folder: scene.json, and the arrays that it lists in scene.bin."""

import json
import zlib
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from highfill.arrays import Floats, Ints
from highfill.errors import HighfillError
from highfill.language import tr, translatable

FORMAT_VERSION = 1
INDEX_FILE, ARRAYS_FILE = "scene.json", "scene.bin"
_CURE = translatable("Run `highfill run` again to remake the results.")


@dataclass(frozen=True, kw_only=True)
class SceneFacts:
    name: str
    language: str
    end_date: str | None
    since_day: float | None
    days: list[float]
    trough_m3: list[float]
    max_mm: list[float]
    """Of the mesh's vertices."""
    covers_fill: bool
    """False for a trough between points, beyond which there may be more fill."""
    origin: list[float]
    """Easting and northing."""
    to_metres: list[list[float]]
    """Times a map position less the origin, it gives metres east and north."""
    height_unit_m: float
    point_names: list[str]


@dataclass(frozen=True, kw_only=True)
class SceneArrays:
    """Positions are in map coordinates, and levels in the design's unit."""

    easting: Floats
    northing: Floats
    top: Floats
    """The design level over each of the mesh's points."""
    on_floor: Floats
    """1 at the points that sink, 0 at those that stay on the design surface."""
    tetrahedra: Ints
    zone: Ints
    settlement_mm: Floats
    """A row a day."""
    terrain_easting: Floats
    terrain_northing: Floats
    terrain_ground: Floats
    terrain_fill_depth_m: Floats
    """Negative in cut, and 0 off the site."""
    terrain_quads: Ints
    points: Floats
    """Rows of easting, northing and level."""


@dataclass(frozen=True)
class Scene:
    facts: SceneFacts
    arrays: SceneArrays


def read_scene(folder: Path) -> Scene:
    from pydantic import TypeAdapter

    index = _index_path(Path(folder))
    try:
        stored = json.loads(index.read_text(encoding="utf-8-sig"))
        if stored["format_version"] > FORMAT_VERSION:
            raise HighfillError("{index} was written by a newer highfill. Upgrade to view it.", index=index)
        facts = TypeAdapter(SceneFacts).validate_python(stored["facts"])
        data = index.with_name(ARRAYS_FILE).read_bytes()
        if zlib.crc32(data) != stored["crc32"]:
            raise HighfillError(
                "{arrays_file} is incomplete, or comes from another run than {index_file}. Copy the whole folder "
                "again. Or: {cure}",
                arrays_file=index.with_name(ARRAYS_FILE),
                index_file=INDEX_FILE,
                cure=tr(_CURE),
            )
        arrays = SceneArrays(**{name: _array(data, **place) for name, place in stored["arrays"].items()})
        _check(facts, arrays)
    except OSError as error:
        raise HighfillError(
            "{path} cannot be read: {reason}. {cure}",
            path=error.filename,
            reason=error.strerror,
            cure=tr(_CURE),
        ) from error
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise HighfillError("{index} is damaged, or was edited. {cure}", index=index, cure=tr(_CURE)) from error
    return Scene(facts, arrays)


def _index_path(given: Path) -> Path:
    """A result folder is also found from a file in it, or from the project that it lies beside."""
    if not given.exists():
        raise HighfillError(
            "{path} does not exist. Give the folder that `highfill run` wrote, such as results.", path=given
        )
    folder = given if given.is_dir() else given.parent
    for index in (folder / INDEX_FILE, folder / "results" / INDEX_FILE):
        if index.is_file():
            return index
    raise HighfillError(
        "{folder} has no {index_file}, so it is not a whole result folder of `highfill run`. Run the project first, "
        "and give the folder that it wrote.",
        folder=folder,
        index_file=INDEX_FILE,
    )


def _array(data: bytes, *, dtype: str, shape: list[int], offset: int) -> NDArray[Any]:
    return np.frombuffer(data, np.dtype(dtype), prod(shape), offset).reshape(shape)


def _check(facts: SceneFacts, arrays: SceneArrays) -> None:
    days, points = len(facts.days), len(arrays.top)
    if not days or {len(facts.trough_m3), len(facts.max_mm)} != {days} or arrays.settlement_mm.shape != (days, points):
        raise ValueError("its days do not match its arrays")  # untranslated
    if not (np.isfinite([facts.days, facts.trough_m3, facts.max_mm]).all() and (np.diff(facts.days) > 0).all()):
        raise ValueError("its days are not numbers in order")  # untranslated
    if len(facts.point_names) != len(arrays.points):
        raise ValueError("its points do not match their names")  # untranslated
