"""Cone soundings in the XML of the Dutch national register of the subsurface (BRO)."""

from pathlib import Path

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError
from highfill.language import tr
from highfill.readers.files import MOST_BYTES, check_file_size
from highfill.readers.safe_xml import read_xml
from highfill.readers.soil.sounding_files import SoundingRecord, vertical_m
from highfill.readers.source import TableSource

_VOID = -999_999
# Every reading has the register's 25 quantities in a fixed order, in m, MPa and degrees, measured or not.
_LENGTH, _DEPTH, _CONE, _CORRECTED_CONE, _TILT = 0, 1, 3, 4, 15


class _Document:
    """Collects soundings from the stream of elements."""

    def __init__(self, label: str) -> None:
        self.records: list[SoundingRecord] = []
        self._label = label
        self._start()

    def _start(self) -> None:
        self._name: str | None = None
        self._numbers: dict[str, float] = {}
        self._marks: dict[str, str] = {}
        self._rows: Floats | None = None

    def __call__(self, names: list[str], attributes: dict[str, str], text: str) -> None:
        name = names[-1]
        if name in ("broId", "objectIdAccountableParty"):
            self._name = self._name or text.strip()
        elif name == "pos" and "deliveredLocation" in names:
            first, second = map(float, text.split()[:2])
            # A position in degrees has its latitude first.
            self._numbers["easting"], self._numbers["northing"] = (second, first) if second < 90 else (first, second)
        elif name in ("offset", "predrilledDepth") and text.strip():
            self._numbers[name] = float(text)
        elif name == "TextEncoding" and "cptResult" in names:
            self._marks = attributes
        elif name == "values" and "cptResult" in names:
            self._rows = _readings(text, self._marks)
        elif name == "conePenetrometerSurvey":
            self.records += [] if self._rows is None else [self._record(self._rows)]
            self._start()

    def _record(self, rows: Floats) -> SoundingRecord:
        length_m, depth_m, cone = rows[:, _LENGTH], rows[:, _DEPTH], rows[:, _CONE]
        return SoundingRecord(
            format="BRO-XML",
            name=self._name or f"sounding {len(self.records) + 1}",
            depth_m=vertical_m(length_m, rows[:, _TILT]) if np.isnan(depth_m).all() else depth_m,
            qc=rows[:, _CORRECTED_CONE] if np.isnan(cone).all() else cone,
            unit_kpa=1000.0,
            place=lambda row: tr("{label}, the reading at {length_m:g} m", label=self._label, length_m=length_m[row]),
            pre_excavated_m=max(self._numbers.get("predrilledDepth", 0.0), 0.0),
            easting=self._numbers.get("easting"),
            northing=self._numbers.get("northing"),
            ground_level_m=self._numbers.get("offset"),
        )


def _readings(text: str, marks: dict[str, str]) -> Floats:
    """A row for each reading, from the top down, with NaN for voids."""
    blocks = [block for block in text.split(marks.get("blockSeparator") or ";") if block.strip()]
    cells = [block.split(marks.get("tokenSeparator") or ",") for block in blocks]
    if len({len(row) for row in cells}) != 1 or len(cells[0]) <= _CONE:
        raise ValueError(tr("each reading needs the same number of values"))
    values = np.char.replace(np.array(cells), marks.get("decimalSeparator") or ".", ".").astype(float)[:, : _TILT + 1]
    rows = np.full((len(values), _TILT + 1), np.nan)
    rows[:, : values.shape[1]] = np.where(values == _VOID, np.nan, values)
    return rows[np.argsort(rows[:, _LENGTH], kind="stable")]


def read_bro(source: TableSource) -> list[SoundingRecord]:
    check_file_size(source, MOST_BYTES)
    document = _Document(source.label)
    read_xml(Path(source.path or ""), document, source.encoding)
    if not document.records:
        raise HighfillError(
            "{label} is BRO-XML with no cone readings. Give the XML or GEF file of a CPT.", label=source.label
        )
    return document.records
