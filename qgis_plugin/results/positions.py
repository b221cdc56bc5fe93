"""Readings have no positions. Find each forecast point by its name in a layer of points."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from typing import Any

from ..inputs.export import plain
from ..language import tr

_MOST_LISTED = 10


@dataclass(frozen=True)
class PointLayer:
    features: list[Any]
    name_fields: list[str]
    """Those that may hold the names. The one that matches the most is used."""
    crs: Any

    def positions(self, names: list[str], feedback: Any) -> dict[str, Any]:
        """A geometry for each name that the layer has at just one place."""
        matches = {field: self._matched(names, field) for field in self.name_fields}
        field = max(matches, key=lambda one: len(matches[one]), default=None)
        found = matches.get(field, {})
        if found:
            feedback.pushInfo(tr("The forecasts are placed by the names in field {field}.", field=field))
        if missing := [name for name in names if name not in found]:
            listed = ", ".join(missing[:_MOST_LISTED]) + ", …" * (len(missing) > _MOST_LISTED)
            feedback.pushWarning(
                tr(
                    "These are not on the map, as the monitoring points have their name at no place, or at several: "
                    "{names}.",
                    names=listed,
                )
            )
        return found

    def _matched(self, names: list[str], field: str) -> dict[str, Any]:
        places: dict[str, dict[str, Any]] = {}
        for feature in self.features:
            if feature.hasGeometry() and (name := plain(feature[field])) is not None:
                point = feature.geometry().centroid()
                places.setdefault(_key(name), {})[point.asWkt()] = point
        found = {name: list(places.get(_key(name), {}).values()) for name in names}
        return {name: points[0] for name, points in found.items() if len(points) == 1}


def _key(name: str | float) -> str:
    text = str(int(name)) if isinstance(name, float) and name.is_integer() else str(name)
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())
