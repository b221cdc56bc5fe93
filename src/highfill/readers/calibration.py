"""A calibration saved by `highfill calibrate`."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from highfill.errors import HighfillError
from highfill.inference.calibration.pcs.terms import COEFFICIENTS
from highfill.language import tr, translatable
from highfill.models.fill.law import FillLaw, calibration_prior
from highfill.models.fill.laws import law_named
from highfill.models.fill.pcs import PcsLaw
from highfill.readers.source import Source

__all__ = ["FILE_NAME", "FORMAT_VERSION", "KIND", "read_calibration"]

FORMAT_VERSION = 2
"""Version 2 adds other laws than "pcs", whose calibrations are still written as version 1."""
KIND = "highfill calibration"  # untranslated
FILE_NAME = "calibration.json"
_CURE = translatable("Restore it from a copy, or make it again with highfill calibrate.")


def read_calibration(source: Source, own_laws: Sequence[FillLaw] = ()) -> FillLaw:
    """From the file, or in memory from what `highfill.calibrate` returned. It may be of one of `own_laws`."""
    stored, label = _load(source), source.label

    def number(key: str, value: Any, *, positive: bool = False) -> float:
        if type(value) not in (int, float) or not 0 <= value < 1e300 or (positive and value == 0):
            raise HighfillError(
                "{label} is damaged: {key} is missing, but should be {wanted}. {cure}"
                if value is None
                else "{label} is damaged: {key} is {found!r:.40}, but should be {wanted}. {cure}",
                label=label,
                key=key,
                found=value,
                wanted=tr("a number above 0") if positive else tr("a number from 0 up"),
                cure=tr(_CURE),
            )
        return float(value)

    def entry(table: str, key: str) -> Any:
        return stored[table].get(key) if isinstance(stored.get(table), Mapping) else None

    def span(key: str) -> tuple[float, float]:
        pair = entry("ranges", key)
        if isinstance(pair, list) and len(pair) == 2:
            low, high = (number(f"ranges.{key}", end) for end in pair)
            if low <= high:
                return low, high
        raise HighfillError(
            "{label} is damaged: ranges.{key} should be two numbers, the lower first. {cure}",
            label=label,
            key=key,
            cure=tr(_CURE),
        )

    if (version := number("format_version", stored.get("format_version"), positive=True)) > FORMAT_VERSION:
        raise HighfillError(
            "{label} has format_version {version:g}, from a newer highfill; this one reads up to {newest}. Upgrade "
            "highfill, or calibrate again with this one.",
            label=label,
            version=version,
            newest=FORMAT_VERSION,
        )
    own = next((law for law in own_laws if law.name == stored.get("law")), None)
    law = own or law_named(None if "law" not in stored else str(stored["law"]), f"{label}: law").starting()
    # Only parameters above 0 are fitted.
    fitted = [name for name, value in law.parameters().items() if not own or value > 0]
    table, names = ("coefficients", COEFFICIENTS) if isinstance(law, PcsLaw) else ("law_parameters", fitted)
    values = {name: number(f"{table}.{name}", entry(table, name), positive=name.startswith("time")) for name in names}
    ranges = {key: span(key) for key in ("fill_depth_m", *law.needs)}
    errors = number("site_error", stored.get("site_error")), number("scatter", stored.get("scatter"))
    return law.with_parameters(values).calibrated(calibration_prior(*errors, span("day")[1]), ranges)


def _load(source: Source) -> Mapping[str, Any]:
    path = source.path
    not_one = tr("{label} is not a calibration. Name the file that highfill calibrate saved.", label=source.label)
    if path is None:
        if not hasattr(source.data, "loo_mean_error") or not hasattr(source.data, "to_dict"):
            raise HighfillError(not_one)
        return source.data.to_dict()
    if path.is_dir():
        raise HighfillError(
            "{path} is a folder. Name the calibration in it, such as {folder}/{file}.",
            path=path,
            folder=path.name,
            file=FILE_NAME,
        )
    try:
        content = path.read_bytes()
        # Only the numbers are used, so names spoilt by an editor's code page do no harm.
        stored = json.loads(content.decode(json.detect_encoding(content), "replace"))
    except OSError as error:
        raise HighfillError(
            "{path} cannot be read: {reason}. Check its name and permissions.", path=path, reason=error.strerror
        ) from error
    except (ValueError, RecursionError) as error:
        if path.suffix.lower() != ".json" and KIND.encode() not in content:
            raise HighfillError(not_one) from error
        raise HighfillError(
            "{label} is damaged: it is not valid JSON at line {line}. {cure}"
            if isinstance(error, json.JSONDecodeError)
            else "{label} is damaged: it is not valid JSON. {cure}",
            label=source.label,
            line=getattr(error, "lineno", None),
            cure=tr(_CURE),
        ) from error
    # What `highfill calibrate --json` prints has no kind, and serves as well.
    if not isinstance(stored, dict) or (stored.get("kind") != KIND and "loo_mean_error" not in stored):
        raise HighfillError(not_one)
    return stored
