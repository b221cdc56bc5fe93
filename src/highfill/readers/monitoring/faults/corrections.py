"""The list of what was corrected in a record, by plate and date."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from highfill.errors import warn
from highfill.language import tr, translatable
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.dates import Dates

_SUMMARIES = {
    "formula-filled-down": translatable("settlements calculated from a blank level are left out"),
    "zero-for-missing": translatable("zeros that stand for missing readings are left out"),
    "rod-extended": translatable("changes in the length of a rod are subtracted"),
    "plate-reset": translatable("readings from a replaced or re-zeroed plate are joined to those before"),
    "reading-jump": translatable("jumps that may be a change of rod, plate or benchmark are kept as read"),
}


@dataclass(frozen=True)
class Correction:
    code: str
    point: int
    day: float
    detail: str = ""


def list_corrections(
    source: ReadingsSource, corrections: Sequence[Correction], names: Sequence[str], first_dates: Dates | None
) -> None:
    """One warning of each kind, which names every plate and date."""

    def described(one: Correction) -> str:
        when = tr("day {day}", day=f"{one.day:g}")
        if first_dates is not None:
            when = str((first_dates[one.point] + np.timedelta64(round(one.day * 86_400), "s")).astype("datetime64[D]"))
        return tr(
            "{name} on {when} ({detail})" if one.detail else "{name} on {when}",
            name=names[one.point],
            when=when,
            detail=one.detail,
        )

    for code, summary in _SUMMARIES.items():
        if own := sorted((one for one in corrections if one.code == code), key=lambda one: (one.point, one.day)):
            advice = tr(
                "Check them, and correct the file if they are not real."
                if code == "reading-jump"
                else "Check them; {option} = false keeps the readings as they are.",
                option=source.option("corrections"),
            )
            warn(
                code,
                "{label}: {summary}: {readings}. {advice}",
                label=source.label,
                summary=tr(summary),
                readings=tr("; ").join(map(described, own)),
                advice=advice,
            )
