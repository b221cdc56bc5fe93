"""What a DXF drawing shows on each layer, with its blocks opened or kept as symbols."""

from collections import defaultdict
from typing import Any, Literal

import numpy as np

from highfill.arrays import Floats
from highfill.errors import HighfillError, warn
from highfill.readers.layers.dxf_entities import Content, add_entity, transformed
from highfill.readers.source import Source

MOST_NESTING = 16
MOST_BLOCK_ENTITIES = 5_000_000
_SYMBOL_RADIUS = 15.0
"""In drawing units. A larger block is a symbol only if its copies lie far apart."""
_SCATTERED_RADII = 4

Layers = dict[str, Content]
BlockKind = Literal["drawing", "symbol", "object"]


class EntityReader:
    """Sorts entities by layer. Each block is read once, and then placed wherever it is inserted."""

    def __init__(self, source: Source, document: Any, arc_step: float) -> None:
        self.unread: set[str] = set()
        self.invisible = 0
        self._source, self._document, self._arc_step = source, document, arc_step
        self._spellings = {layer.dxf.name.casefold(): layer.dxf.name for layer in document.layers}
        self._frozen = {layer.dxf.name for layer in document.layers if layer.is_frozen()}
        self._sizes: dict[str, int] = {}
        self._blocks: dict[tuple[str, float], Layers] = {}
        self._budget = MOST_BLOCK_ENTITIES

    def read(self, entities: Any, scale: float = 1.0) -> Layers:
        """`scale` is that of the blocks which hold these entities."""
        layers: Layers = defaultdict(Content)
        inserts = defaultdict(list)
        for entity in entities:
            if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                self.invisible += 1
            elif entity.dxftype() == "INSERT":
                inserts[entity.dxf.name].append(entity)
            elif not add_entity(layers[self._layer(entity)], entity, self._arc_step):
                self.unread.add(entity.dxftype())
        is_alone = len(entities) == 1 and entities.is_modelspace
        for name, copies in inserts.items():
            self._insert(layers, name, copies, scale, is_alone=is_alone)
        return layers

    def _layer(self, entity: Any) -> str:
        name = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        return str(self._spellings.setdefault(name.casefold(), name))

    def _insert(self, layers: Layers, name: str, inserts: list[Any], scale: float, *, is_alone: bool) -> None:
        block = self._document.blocks.get(name)
        if block is not None and block.block_record.is_xref and not len(block):
            warn(
                "file-remark",
                "{label}: the external reference {name} is not read. Bind it to use it.",
                label=self._source.label,
                name=name,
            )
            return
        count = sum(insert.mcount for insert in inserts)
        if max(self._size(name, 0), count) > MOST_BLOCK_ENTITIES:
            raise self._limit_error()
        inner_scale = scale * max(abs(size) for insert in inserts for size in (insert.dxf.xscale, insert.dxf.yscale))
        if (name, inner_scale) not in self._blocks:
            self._spend(self._size(name, 0))
            self._blocks[name, inner_scale] = {} if block is None else self.read(block, inner_scale)
        inside = self._blocks[name, inner_scale]
        kind = "drawing" if is_alone else _block_kind(inside, inserts, scale)
        self._spend(count * (self._size(name, 0) if kind == "drawing" else 1))
        is_solid = any(content.faces for content in inside.values())
        for insert in (copy for each in inserts for copy in (each.multi_insert() if each.mcount > 1 else [each])):
            if kind == "drawing":
                self._open(layers, inside, insert)
                continue
            content = layers[self._layer(insert)]
            if kind == "object":
                content.objects.add(name)
            if not is_solid:
                content.symbols.append(_position(insert))
                content.attributes.append({item.dxf.tag: item.dxf.text for item in insert.attribs})

    def _open(self, layers: Layers, inside: Layers, insert: Any) -> None:
        """Layer 0 takes the insert's layer. Freezing that layer hides the whole block; switching it off does not."""
        own = self._layer(insert)
        for layer, content in inside.items():
            layers[own if layer == "0" or own in self._frozen else layer].add_block(content, insert)
        if insert.has_extension_dict and "ACAD_FILTER" in insert.get_extension_dict():
            warn(
                "file-remark",
                "{label}: block {name} is clipped, but all of it is read.",
                label=self._source.label,
                name=insert.dxf.name,
            )

    def _size(self, name: str, depth: int) -> int:
        """How many entities a block expands to."""
        if depth > MOST_NESTING:
            raise self._limit_error()
        if name not in self._sizes:
            self._sizes[name] = 1 + sum(
                self._size(entity.dxf.name, depth + 1) * entity.mcount if entity.dxftype() == "INSERT" else 1
                for entity in self._document.blocks.get(name) or ()
            )
        return self._sizes[name]

    def _spend(self, entities: int) -> None:
        self._budget -= entities
        if self._budget < 0:
            raise self._limit_error()

    def _limit_error(self) -> HighfillError:
        return HighfillError(
            "{label} has blocks past the limit of {most_levels} levels or {most_entities:,} entities. Save the surface "
            "alone in a new drawing.",
            label=self._source.label,
            most_levels=MOST_NESTING,
            most_entities=MOST_BLOCK_ENTITIES,
        )


def _position(insert: Any) -> tuple[float, float, float]:
    x, y, z = insert.ocs().to_wcs(insert.dxf.insert).xyz
    return x, y, z


def _block_kind(inside: Layers, inserts: list[Any], scale: float) -> BlockKind:
    """A symbol is small and flat, and an object (a tree, a pole) is small and tall. Others are part of the drawing."""
    from ezdxf.path import from_hatch

    hatched = [
        transformed([vertex.xyz for path in from_hatch(hatch) for vertex in path.control_vertices()], matrix)
        for content in inside.values()
        for hatch, matrix in content.hatches
    ]
    vertices = np.vstack([np.zeros((0, 3)), *hatched, *(content.vertices() for content in inside.values())])
    if not len(vertices):
        return "drawing" if sum(len(content.labels) for content in inside.values()) > 2 else "symbol"
    largest = max(inserts, key=lambda insert: abs(insert.dxf.xscale))
    offsets: Floats = transformed(vertices, largest.matrix44()) - _position(largest)
    radius, rise = np.hypot(offsets[:, 0], offsets[:, 1]).max(), np.abs(offsets[:, 2]).max()
    is_scattered = np.ptp([_position(insert)[:2] for insert in inserts], axis=0).max() > _SCATTERED_RADII * radius
    is_small = is_scattered or radius * scale <= _SYMBOL_RADIUS
    is_tall = rise > radius / 2
    if any(content.faces for content in inside.values()):
        return "object" if is_scattered and is_tall else "drawing"
    if rise < 1e-6:
        return "symbol" if is_small or largest.attribs else "drawing"
    stands_on_its_point = offsets[:, 2].min() < 1e-6 and offsets[:, 2].max() > -1e-6
    return "object" if is_tall and (is_scattered or (is_small and stands_on_its_point)) else "drawing"
