"""Plan maps: classed colours and contours on a hillshade, with symbols, coordinates, a scale bar and a north arrow."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import ceil, floor

import contourpy
import numpy as np
import shapely
from markupsafe import Markup
from PIL import Image

from highfill.arrays import Floats
from highfill.geometry.round_numbers import multiples, round_step
from highfill.language import tr
from highfill.report.charts.svg import dots_data, key, scale_legend, spread
from highfill.report.formats import exact, shortened, with_unit
from highfill.report.html.blocks import Figure
from highfill.report.html.markup import data_address, path_data, share, tag
from highfill.report.plan import UNITS, Plan, dilated, lighting, slopes
from highfill.site.inputs import Zone
from highfill.site.layout import OUTSIDE_ZONES
from highfill.writers.colours import Scale, cut_fill_scale, largest

_PIXELS, _CONTOUR_PIXELS = 1400, 560
_MOST_VERTICES = 30_000
_MOST_POINTS, _MOST_NAMED, _MOST_ZONE_NAMES = 10_000, 60, 30
_CLEAR = 255
_LETTER, _LINE = 27, 50
"""The room that text takes, in plan units, on a printed page."""
_BESIDE = (("start", 1, 0), ("end", -1, 0), ("middle", 0, -1), ("middle", 0, 1))
_SYMBOLS = {"peak": "M0 5l-6-10h12z", "suggested": "M-4-4h8v8h-8z"}


class Backdrop:
    """What every map of a site shares. `definitions` goes once into the page.

    `surface` names what `ground_m` holds. Colours are cut off at the zones' outer edge.
    """

    def __init__(self, plan: Plan, ground_m: Floats | None, zones: Sequence[Zone], surface: str) -> None:
        self.plan, self.zones = plan, zones
        self.key = [(tr("Zones"), "outline", "line")] if len(zones) > 1 else []
        self.relief_key, relief = [], []
        if ground_m is not None and np.isfinite(ground_m).any():
            relief.append(_image(plan, data_address(_hillshade(plan, ground_m), "jpeg", quality=78)))
            low_m, high_m = float(np.nanmin(ground_m)), float(np.nanmax(ground_m))
            if high_m - low_m > 0.05:
                step_m = round_step(high_m - low_m, 16)
                lines = _contours(plan.picture(ground_m, _CONTOUR_PIXELS), multiples(step_m, low_m, high_m))[1]
                relief.append(tag("path", d=_line_data(lines), class_="relief"))
                label = tr("{surface}, every {step} m", surface=surface, step=exact(step_m))
                self.relief_key.append((label, "relief", "line"))
        outlines = _geometry_data(plan, [zone.area for zone in zones]) or f"M0 0h{UNITS}v{plan.height:.0f}h-{UNITS}z"
        edges = [tag("path", d=outlines, class_=style) for style in ("casing", "outline") if zones]
        clip = tag("clipPath", tag("path", d=outlines, clip_rule="evenodd"), id="site")
        self.definitions = tag("g", *relief, id="relief") + clip + tag("g", *edges, id="outlines")


@dataclass
class PlanMap:
    """Labels are placed in the order given; one that finds no room is left out."""

    backdrop: Backdrop
    description: str
    _colours: list[Markup] = field(default_factory=list)
    _shapes: list[Markup] = field(default_factory=list)
    _symbols: list[Markup] = field(default_factory=list)
    _taken: list[tuple[float, float, float, float]] = field(default_factory=list)
    _key: list[tuple[str, str, str]] = field(default_factory=list)
    _legend: Markup | None = None
    _levels: list[tuple[float, shapely.Geometry]] = field(default_factory=list)

    def colour(self, values: Floats, scale: Scale, title: str) -> None:
        """Values on the plan's grid. Where they are 0 or NaN the ground shows."""
        plan = self.backdrop.plan
        picture = plan.picture(dilated(values), _PIXELS)
        classes = scale.classes(picture)
        classes[~(np.abs(picture) > scale.step / 500)] = _CLEAR
        image = Image.fromarray(classes)
        image.putpalette(scale.colours.tobytes().ljust(768, b"\xff"))
        address = data_address(image, "png", transparency=_CLEAR, compress_level=3)
        levels, lines = _contours(picture[1::3, 1::3], scale.edges[np.abs(scale.edges) > 0], 3 * UNITS / _PIXELS)
        self._colours = [_image(plan, address), tag("path", d=_line_data(lines), class_="contour")]
        self._legend = scale_legend(scale, title)
        longest = np.argsort(-shapely.length(lines), kind="stable")[:10]
        self._levels = [(float(levels[index]), lines[index]) for index in longest if lines[index].length > 350]

    def outline(self, geometries: Sequence[shapely.Geometry], style: str, label: str, shape: str = "line") -> None:
        if data := _geometry_data(self.backdrop.plan, geometries):
            self._shapes += [tag("path", d=data, class_=name) for name in ("casing", style)]
            self._key += [(label, style, shape)] * ((label, style, shape) not in self._key)

    def points(self, places: Floats, names: Sequence[str], label: str) -> None:
        seen = np.flatnonzero(((places >= 0) & (places <= [UNITS, self.backdrop.plan.height])).all(axis=1))
        if len(seen) == 0:
            return
        data = dots_data(places[seen[spread(len(seen), _MOST_POINTS)]])
        dots = (tag("path", d=data, class_=style) for style in ("point-casing", "point"))
        self._shapes.append(tag("g", *dots, class_="crowded" if len(seen) > 300 else None))
        self._key.append((label, "point", "dot"))
        if names and len(seen) <= _MOST_NAMED:
            self._taken += [(x - 12, y - 12, x + 12, y + 12) for x, y in places[seen].tolist()]
            self._levels = []  # Their numbers would be taken for names.
            for index in seen.tolist():
                self.label(places[index], shortened(names[index], 14), "minor")

    def symbol(self, place: Floats, style: str, label: str, text: str = "") -> None:
        self._symbols.append(self._at(place, tag("path", d=_SYMBOLS[style], class_=style)))
        self._taken.append((place[0] - 24, place[1] - 24, place[0] + 24, place[1] + 24))
        if (entry := (label, style, "peak" if style == "peak" else "square")) not in self._key:
            self._key.append(entry)
        if text:
            self.label(place, text, "strong", gap=36)

    def label(self, place: Floats, text: str, style: str, gap: float = 22) -> bool:
        """Beside the place, or on it if there is no `gap`. False if there was no room."""
        x, y = place.tolist()
        width = _LETTER * sum(1 if letter.isascii() else 1.8 for letter in text) * (1.15 if style == "strong" else 1)
        for anchor, side, below in _BESIDE if gap else [("middle", 0, 0)]:
            left, top = x + side * gap + (side - 1) * width / 2, y + below * gap + (below - 1) * _LINE / 2
            box = (left, top, left + width, top + _LINE)
            inside = box[0] > 60 and box[2] < UNITS - 20 and 20 < box[1] < self.backdrop.plan.height - 110
            if inside and not any(_overlap(box, other) for other in self._taken):
                self._taken.append(box)
                shift = {"x": round(side * gap / 4), "y": round(below * (gap / 4 + 5))}
                text_tag = tag("text", text, **shift, dy=".35em", text_anchor=anchor, class_=f"halo {style}")
                self._symbols.append(self._at(place, text_tag))
                return True
        return False

    def name_zones(self) -> None:
        """Each name goes where its zone is widest."""
        if not 1 < len(self.backdrop.zones) <= _MOST_ZONE_NAMES:
            return
        for zone in self.backdrop.zones:
            if zone.area.area > 0 and zone.name != OUTSIDE_ZONES:
                area = shapely.simplify(self.backdrop.plan.shapes(zone.area), 5)
                centre, edge = shapely.get_coordinates(shapely.maximum_inscribed_circle(area, 8))
                # On a very narrow zone, the name would seem to belong to the next one.
                if ((centre - edge) ** 2).sum() > 30**2:
                    self.label(centre, shortened(zone.name, 24), "strong minor", gap=0)

    def figure(self, note: str = "") -> Figure:
        plan = self.backdrop.plan
        self._label_contours()
        layers = tag(
            "svg",
            tag("use", href="#relief"),
            tag("g", *self._colours, clip_path="url(#site)"),
            tag("use", href="#outlines"),
            *self._shapes,
            viewBox=f"0 0 {UNITS} {plan.height:.0f}",
            preserveAspectRatio="none",
        )
        marginal = [*self._coordinates(), self._scale_bar(), self._north_arrow()]
        picture = tag("svg", layers, *self._symbols, *marginal, role="img", aria_label=self.description)
        entries = self.backdrop.key + self._key + self.backdrop.relief_key
        sheet = tag("div", picture, class_="map", style=f"aspect-ratio:{UNITS}/{plan.height:.0f}")
        return Figure(self.description, sheet + tag("div", self._legend, key(*entries), class_="legend"), note)

    def _label_contours(self) -> None:
        """Well apart, and only where there is room."""
        labelled = [np.full(2, np.inf)]
        for level, line in self._levels:
            for place in shapely.get_coordinates(line.interpolate([0.3, 0.7, 0.5, 0.1, 0.9], normalized=True)):
                is_apart = np.linalg.norm(labelled - place, axis=1).min() > 260
                if is_apart and self.label(place, exact(level), "level minor", gap=0):
                    labelled.append(place)
                    break

    def _at(self, place: Floats, *children: Markup) -> Markup:
        x, y = share(place[0] / UNITS), share(place[1] / self.backdrop.plan.height)
        return tag("svg", *children, x=x, y=y, overflow="visible")

    def _coordinates(self) -> list[Markup]:
        """Along the top and the left, whichever of easting and northing changes most there."""
        plan, marks = self.backdrop.plan, []
        for end, most in (((UNITS, 0.0), 6), ((0.0, plan.height), max(round(7 * plan.height / UNITS), 2))):
            first, last = plan.on_map([(0.0, 0.0), end])
            axis = int(np.argmax(np.abs(last - first) / np.linalg.norm(plan.frame.axes, axis=1)))
            low, high = sorted([first[axis], last[axis]])
            step = round_step(high - low, most)
            for count in range(ceil(low / step), floor(high / step) + 1):
                along = (count * step - first[axis]) / (last[axis] - first[axis])
                if 190 < (distance := along * max(end)) < max(end) - 220 - end[0] / 50:
                    name = f"{'EN'[axis]} {count * step:.11g}"
                    text = tag("text", name, y="1.45em", text_anchor="middle", class_="halo")
                    tick = tag("path", d="M0 0v6", class_="bar")
                    turned = None if end[0] else "rotate(-90)"
                    shown = "minor" if count % 2 or not 330 < distance < max(end) - 330 - end[0] / 10 else None
                    marks.append(self._at(along * np.array(end), tag("g", tick, text, transform=turned, class_=shown)))
        return marks

    def _scale_bar(self) -> Markup:
        width_m = self.backdrop.plan.width_m
        length_m = round_step(width_m, 9)
        end = 0.97
        start = end - length_m / width_m
        strokes = [(start, end, -9, -9), (start, start, -15, -8.3), (end, end, -15, -8.3)]
        lines = [
            tag("line", x1=share(left), x2=share(right), y1=top, y2=bottom, class_=style)
            for style in ("casing", "bar")
            for left, right, top, bottom in strokes
        ]
        text = tag("text", f"{exact(length_m)} m", x=share(start), dx=-6, y=-8, text_anchor="end", class_="halo")
        return tag("svg", *lines, text, y="100%", overflow="visible")

    def _north_arrow(self) -> Markup:
        plan = self.backdrop.plan
        moved = f"translate(-28 30) rotate({plan.north_degrees:z.1f})"
        disc = tag("circle", r=20, cy=-5, fill="#fff", fill_opacity=0.85)
        arrow = tag("g", disc, north_arrow(plan, "halo"), transform=moved, class_="north-arrow")
        return self._at(np.array([UNITS, 0.0]), arrow)


def depth_map(backdrop: Backdrop, depth_m: Floats) -> PlanMap:
    sheet = PlanMap(backdrop, tr("Depth of fill, and of cut (negative)") if (depth_m < 0).any() else tr("Fill depth"))
    sheet.colour(depth_m, cut_fill_scale(largest(-depth_m), largest(depth_m)), with_unit(tr("Depth"), "m"))
    sheet.name_zones()
    return sheet


def north_arrow(plan: Plan, letter_style: str | None = None) -> Markup:
    """Pointing up. With no coordinate system, north is not known."""
    letter = tag("text", "N" if plan.frame.crs else "+Y", y=-14, text_anchor="middle", class_=letter_style)
    return tag("path", d="M0-11l5.5 21-5.5-5-5.5 5z", class_="north") + letter


def _hillshade(plan: Plan, ground_m: Floats) -> Image.Image:
    """Drawn no finer than the grid: the browser's own enlarging is smooth."""
    columns = int(np.clip(1.5 * plan.width_m / plan.grid.cell_x_m, 200, 1100))
    levels_m = plan.picture(ground_m, columns)
    rise_right, rise_down = slopes(levels_m, plan.width_m / columns)
    steepness = np.hypot(rise_down[::4, ::4], rise_right[::4, ::4])
    usual = float(np.nanpercentile(steepness, 90)) if np.isfinite(steepness).any() else 1.0
    gain = float(np.clip(0.5 / max(usual, 1e-9), 0.3, 6))
    grey = 166 + 96 * lighting(gain * rise_right, gain * rise_down)
    return Image.fromarray(np.fmin(grey, 255).astype(np.uint8))


def _image(plan: Plan, address: str) -> Markup:
    return tag("image", href=address, width=UNITS, height=f"{plan.height:.0f}", preserveAspectRatio="none")


def _contours(
    picture: Floats, levels: Iterable[float], pixel: float = UNITS / _CONTOUR_PIXELS
) -> tuple[Floats, np.ndarray]:
    """Each line's level, and the lines in plan units. Rough ground loses its smallest loops."""
    tracer = contourpy.contour_generator(z=np.ma.masked_invalid(picture), line_type="ChunkCombinedOffset")
    found, of_level = [np.empty(0, dtype=object)], [np.empty(0)]
    for level in levels:
        (vertices,), (offsets,) = tracer.lines(level)  # type: ignore[misc]
        if vertices is not None and offsets is not None:
            counts = np.diff(offsets).astype(np.intp)
            kept = counts[counts >= 12]
            if len(kept):
                places = (vertices[np.repeat(counts >= 12, counts)] + 0.5) * pixel
                found.append(shapely.linestrings(places, indices=np.repeat(np.arange(len(kept)), kept)))
                of_level.append(np.full(len(kept), level))
    lines = shapely.simplify(np.concatenate(found), 1.0, preserve_topology=False)
    kept = _longest(lines)
    return np.concatenate(of_level)[kept], lines[kept]


def _longest(lines: np.ndarray) -> np.ndarray:
    """The indices of as many of the longest lines as the page has room for."""
    order = np.argsort(-shapely.length(lines), kind="stable")
    counts = shapely.get_num_coordinates(lines[order])
    return order[(np.cumsum(counts) - counts < _MOST_VERTICES) & (counts > 0)]


def _line_data(lines: np.ndarray) -> str:
    return "".join(path_data(shapely.get_coordinates(line)) for line in lines)


def _geometry_data(plan: Plan, geometries: Sequence[shapely.Geometry]) -> str:
    lines = plan.lines(geometries)
    return _line_data(lines[_longest(lines)])


def _overlap(first: Sequence[float], second: Sequence[float]) -> bool:
    return first[0] < second[2] and second[0] < first[2] and first[1] < second[3] and second[1] < first[3]
