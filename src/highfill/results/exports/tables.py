"""The tables of a run that are not lists in its JSON."""

from typing import TYPE_CHECKING

import pandas as pd

from highfill.geometry.frame import Frame
from highfill.readers.units import length_name

if TYPE_CHECKING:
    from highfill.results.drawings import OverfillShapes
    from highfill.results.run import RunResult


def csv_tables(result: "RunResult") -> dict[str, pd.DataFrame]:
    """A run's CSV files, by name."""
    tables, frame = _section_tables(result), result.detail.frame
    if shapes := result.drawings.overfill:
        tables["overfill_stakes"] = with_level_unit(stakes_table(shapes, frame), frame)
    if result.monitoring is not None:
        tables |= {f"monitoring_{name}": table for name, table in result.monitoring.tables().items()}
    return tables


def stakes_table(shapes: "OverfillShapes", frame: Frame) -> pd.DataFrame:
    x_m, y_m, design_m, height_mm = shapes.stakes.T
    easting, northing = frame.to_map(x_m, y_m)
    decimals = 9 if frame.area_scale else 3
    return pd.DataFrame(
        {
            "point": [f"S{number}" for number in range(1, len(x_m) + 1)],
            "easting": easting.round(decimals),
            "northing": northing.round(decimals),
            "level": ((design_m + height_mm / 1000) / frame.height_unit_m).round(3),
            "design_level": (design_m / frame.height_unit_m).round(3),
            "overfill_mm": height_mm.round(),
        }
    )


def with_level_unit(stakes: pd.DataFrame, frame: Frame) -> pd.DataFrame:
    unit = length_name(frame.height_unit_m).replace("-", "_")
    return stakes.rename(columns={"level": f"level_{unit}", "design_level": f"design_level_{unit}"})


def _section_tables(result: "RunResult") -> dict[str, pd.DataFrame]:
    frame, tables = result.detail.frame, []
    for section in result.drawings.sections:
        easting, northing = frame.to_map(section.x_m, section.y_m)
        along = section.chainage_m is None
        columns = {
            "chainage_m": section.distance_m if along else section.chainage_m,
            "offset_m": 0.0 if along else section.distance_m,
            "ground_m": section.ground_m,
            "design_m": section.design_m,
            "settled_m": section.design_m - section.settlement_mm / 1000,
            "settlement_mm": section.settlement_mm,
        }
        tables.append(pd.DataFrame(columns).round(4).assign(easting=easting.round(9), northing=northing.round(9)))
    if not tables:
        return {}
    across = pd.concat(tables[1:]).dropna(subset=["ground_m", "design_m"], how="all", ignore_index=True)
    return {"long_section": tables[0].drop(columns="offset_m"), "cross_sections": across}
