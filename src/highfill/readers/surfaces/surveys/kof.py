"""KOF, the Norwegian survey format. A point is a record `05 NAME CODE NORTHING EASTING HEIGHT`."""

import re
from dataclasses import replace

import numpy as np

from highfill.errors import HighfillError, assume
from highfill.readers.position.axes import order_of_unheaded
from highfill.readers.position.crs import source_crs
from highfill.readers.source import SurfaceSource
from highfill.readers.surfaces.surveys.survey import Survey

_POINT_RECORD = re.compile(r"\s*05\s")
_DECIMAL = r"\s+(-?\d+[.,]\d+)"
# The name, the code and the height may be blank, and the name or the code may look like a number.
_COORDINATES = re.compile(rf"\s*05(?:\s+\S+){{0,2}}?{_DECIMAL * 2}(?:{_DECIMAL})?(?:\s+(?!-?\d+[.,]\d).*)?\s*")


def is_kof(source: SurfaceSource, sample: list[str]) -> bool:
    """By its suffix, or else because most lines are point records. In other files 05 is one point's number."""
    records = sum(bool(_POINT_RECORD.match(line)) for line in sample)
    is_named_so = source.path is not None and source.path.suffix.lower() == ".kof"
    return not source.columns and records > (0 if is_named_so else max(2, len(sample) / 2))


def read_kof(source: SurfaceSource, lines: list[str]) -> Survey:
    rows = []
    for number, line in enumerate(lines, 1):
        if not _POINT_RECORD.match(line):
            continue
        if (found := _COORDINATES.fullmatch(line)) is None:
            raise HighfillError(
                "{label}, line {line} is not a KOF point: 05, name, code, northing, easting, height. Correct or delete "
                "it.",
                label=source.label,
                line=number,
            )
        rows.append([float(text.replace(",", ".")) for text in found.groups("nan")])
    points = np.array(rows)
    order = order_of_unheaded(source, points, is_numbered=True)
    order = order if source.axes else replace(order, certainty="likely")
    assume(
        "{label} is read as KOF, with the northing first. Only its points (05 records) are used."
        if order.swapped
        else "{label} is read as KOF, with the easting first. Only its points (05 records) are used.",
        label=source.label,
    )
    return Survey(
        source=source, name=source.name, points=order.apply(points), crs=source_crs(source, None), order=order
    )
