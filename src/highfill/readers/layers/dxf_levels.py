"""Spot heights of a flat drawing, written as a block's attribute or as text beside a point."""

import re

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, some_of, warn
from highfill.language import tr
from highfill.readers.layers.dxf_entities import Content, Label
from highfill.readers.position.columns import GROUND_HEIGHT
from highfill.readers.source import Source
from highfill.readers.tables.columns import key_of, rank_of

_LEVEL = re.compile(
    r"(?:%%[uUpP]|[+±▽▼∇×xX]|(?i:R\.?L|EL|ELEV|G\.?L|H|Z)\.?\s*[=:]?|\s)*(-?\d{1,6}([.,]\d+)?)\s*(?:m|ft|')?\s*"
)
_LAST_TAGS = ("height", "h")
"""On a tree, these are its own height."""
_REACH_TEXT_HEIGHTS = 6
_FEWEST_LEVELS = 3


def written_level(text: str, *, needs_decimals: bool = False) -> float | None:
    """The level that a text gives, if that is all it says.

    >>> written_level("RL 102,35"), written_level("12", needs_decimals=True), written_level("IL 99.20")
    (102.35, None, None)
    """
    match = _LEVEL.fullmatch(text.replace("−", "-"))
    return float(match[1].replace(",", ".")) if match and (match[2] or not needs_decimals) else None


def apply_attributes(content: Content, chosen_tag: str | None) -> None:
    """Raise each symbol at height 0 to the level in its attributes. A tag that the user chose raises all."""
    ranks = {tag: _tag_rank(tag, chosen_tag) for tag in {tag for tags in content.attributes for tag in tags}}
    for index, ((x, y, z), attributes) in enumerate(zip(content.symbols, content.attributes, strict=True)):
        levels = [
            (rank, level, tag)
            for tag, text in attributes.items()
            if (rank := ranks[tag]) is not None and (level := written_level(text)) is not None
        ]
        best = [item for item in levels if item[0] == min(levels)[0]]
        if (z == 0 or chosen_tag) and len({level for _, level, _ in best}) == 1:
            content.symbols[index] = (x, y, best[0][1])
            content.level_sources.add(tr("the attribute {tag}", tag=best[0][2]))


def _tag_rank(tag: str, chosen_tag: str | None) -> int | None:
    """0 is best. A tag may end in a number, as in ELEV2."""
    if chosen_tag:
        return 0 if tag.casefold() == chosen_tag.casefold() else None
    word = key_of(tag).rstrip("0123456789")
    if word in _LAST_TAGS:
        return 2
    if word in ("", "ht") or rank_of(word, GROUND_HEIGHT) is None:
        return None
    return 0 if word == key_of(tag) else 1


def levels_at_marks(chosen: dict[str, Content], shown: dict[str, Content]) -> dict[str, Floats]:
    """The points at height 0 that have a level written beside them, by the layer of the text.

    Texts and points are often on different layers, so either may come from any layer that is shown.
    """
    labels = _level_labels(chosen) or _level_labels(shown)
    marks = _flat_marks(chosen) if len(_flat_marks(chosen)) else _flat_marks(shown)
    placed = {name: _at_marks(found, marks) for name, found in labels.items()}
    return {name: points for name, points in placed.items() if len(points) >= _FEWEST_LEVELS}


def text_levels(source: Source, chosen: dict[str, Content], shown: dict[str, Content]) -> dict[str, Content]:
    """The layer of levels written as text, as points with heights; empty if there is none."""
    labels, placed = _level_labels(chosen) or _level_labels(shown), levels_at_marks(chosen, shown)
    where = tr("at the points beside them")
    if not placed and source.layer and _level_labels(chosen):
        placed = {name: _as_points(found) for name, found in labels.items()}
        where = tr("where each text starts")
    if len(placed) > 1 and not (source.layer and _level_labels(chosen)):
        raise HighfillError(
            "{label} has numbers beside its points on several layers: {layers}. Pick the ground levels as FILE::NAME.",
            label=source.label,
            layers=some_of(placed, 20),
        )
    for name, points in placed.items():
        warn(
            "levels-from-text",
            "{label}: {count:,} of the {total:,} numbers written on layer {layer} are taken as ground levels, {where}. "
            "They run from {lowest:g} to {highest:g}; check that.",
            label=source.label,
            count=len(points),
            total=len(labels[name]),
            layer=name,
            where=where,
            lowest=points[:, 2].min(),
            highest=points[:, 2].max(),
        )
    return {name: Content(points=points.tolist(), level_sources={tr("text labels")}) for name, points in placed.items()}


def unused_levels_advice(source: Source, layers: dict[str, Content]) -> str | None:
    """How to use the numbers that a flat drawing has, if it has any."""
    tags = {
        tag for content in layers.values() for each in content.attributes for tag in each if written_level(each[tag])
    }
    if tags:
        return tr(
            "Its blocks have numbers in the attribute {tags}. If one is the level, set {option}.height to its name.",
            tags=some_of(sorted(tags)),
            option=source.option("columns"),
        )
    if labels := _level_labels(layers):
        return tr(
            "It has numbers as text on layer {layers}, but not one beside each point. If they are levels, pick their "
            "layer as FILE::NAME.",
            layers=some_of(labels),
        )
    return None


def _flat_marks(layers: dict[str, Content]) -> Floats:
    marks = np.reshape([mark for content in layers.values() for mark in content.points + content.symbols], (-1, 3))
    return np.unique(marks[marks[:, 2] == 0, :2], axis=0)


def _level_labels(layers: dict[str, Content]) -> dict[str, list[Label]]:
    """Whole numbers are left out, since they are usually the points' names."""
    found = {
        name: [label for label in content.labels if written_level(label.text, needs_decimals=True) is not None]
        for name, content in layers.items()
    }
    return {name: labels for name, labels in found.items() if len(labels) >= _FEWEST_LEVELS}


def _as_points(labels: list[Label]) -> Floats:
    return np.array([(*label.position[:2], written_level(label.text)) for label in labels], dtype=float)


def _at_marks(labels: list[Label], marks: Floats) -> Floats:
    """Each level at its own point. A point that has two different levels is left out."""
    from scipy.spatial import KDTree

    if not len(marks):
        return np.zeros((0, 3))
    written, tree = _as_points(labels), KDTree(marks)
    reach = _REACH_TEXT_HEIGHTS * np.array([label.height for label in labels])
    # Where points are close, the nearest may be a neighbour. Programs put every text at one offset from its point.
    neighbours = tree.query(written[:, :2], k=list(range(1, min(len(marks), 6) + 1)))[1]
    offsets = written[:, None, :2] - marks[neighbours]
    offsets = offsets[np.linalg.norm(offsets, axis=2) <= reach[:, None]]
    distinct, counts = np.unique(offsets.round(2), axis=0, return_counts=True)
    common = distinct[(counts == counts.max(initial=0)) & (counts > len(labels) / 2)]
    offset = min(common, key=lambda each: np.hypot(*each), default=np.zeros(2))
    distances, nearest = tree.query(written[:, :2] - offset)
    pairs = np.unique(np.column_stack([nearest, written[:, 2]])[distances <= reach], axis=0)
    mark = pairs[:, 0].astype(int)
    return np.column_stack([marks[mark], pairs[:, 1]])[np.bincount(mark)[mark] == 1]
