"""The 3D scene's markup: its still picture, its controls, and the data that assets/scene.js draws."""

import base64
from collections.abc import Sequence

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup, escape

from highfill.arrays import Floats
from highfill.language import tr
from highfill.report.charts.svg import key, scale_legend, spread
from highfill.report.formats import amount, exact, sentence_gap, shortened, with_unit
from highfill.report.html.blocks import Figure
from highfill.report.html.markup import data_address, tag
from highfill.report.html.plan_map import north_arrow
from highfill.report.html.run_page.wording import Wording
from highfill.report.plan import UNITS
from highfill.report.scene import page_model
from highfill.report.scene.page_model import EXAGGERATIONS, MAGNIFICATIONS, PageScene
from highfill.report.scene.still_picture import scene_picture
from highfill.results.decisions import TroughOnDay
from highfill.writers.colours import SCENE_FILL, SCENE_GROUND, SCENE_OUTLINE, SCENE_WALL, rgb

_MOST_POINTS = 3_000


def scene_figure(model: PageScene, points: Floats, names: Sequence[str], words: Wording) -> Figure:
    """`points` are in plan units."""
    moments = [_caption(words, row) for row in model.days]
    description = tr("The original ground, the fill and the settlement trough")
    still = data_address(scene_picture(model), "jpeg", quality=90, subsampling=0)
    stage = tag(
        "div",
        Markup('<img class="still" alt="{}" src="{}">').format(description, still),
        tag("canvas", class_="interactive", tabindex=0, role="img", aria_label=description),
        tag("p", tag("b"), tag("span"), class_="moment interactive", aria_live="polite"),
        tag("svg", north_arrow(model.plan), viewBox="-22 -22 44 44", class_="compass interactive"),
        tag("div", class_="readout interactive", hidden=""),
        class_="stage",
    )
    scales = tr(
        "The trough is lifted clear of the fill, and its depth magnified ×{times}.", times=exact(model.magnification)
    )
    if model.exaggeration != 1:
        scales += sentence_gap() + tr("Other heights are exaggerated ×{times}.", times=exact(model.exaggeration))
    hint = tr(
        "Drag to turn, with Shift to move, and point at a surface for its values, which are those of a thinned grid."
    )
    entries = [(tr("Ground"), "scene-ground", "area"), (tr("Fill"), "scene-fill", "area")]
    drawing = tag(
        "div",
        stage,
        _controls(model, len(names) > 0),
        tag("div", scale_legend(model.scale, with_unit(tr("Settlement"), "mm")), key(*entries), class_="legend"),
        tag("p", hint, class_="note interactive"),
        tag("p", scales, class_="note still"),
        tag("p", tr("This is a still picture: turning it needs a browser with WebGL 2."), class_="note still no-webgl"),
        tag("script", htmlsafe_json_dumps(_data(model, moments, points, names)), type="application/json"),
        class_="scene",
    )
    note = "" if model.has_levels else tr("With no terrain given, the ground is drawn from the points' fill depths.")
    return Figure(description, drawing, note)


def _caption(words: Wording, row: TroughOnDay) -> tuple[str, str]:
    period = words.period(row.day)
    volumes = {"volume": amount(row.trough_m3), "low": amount(row.trough_p05_m3), "high": amount(row.trough_p95_m3)}
    return period[0].upper() + period[1:], tr("Trough {volume} m³ ({low} to {high})", **volumes)


def _controls(model: PageScene, has_points: bool) -> Markup:
    def slider(name: str, label: str, choices: Sequence[float], chosen: float) -> Markup:
        control = Markup('<input type="range" name="{}" min="0" max="{}" value="{}" autocomplete="off">')
        shown = None if name == "time" else tag("output")
        return tag(
            "label",
            label,
            control.format(name, len(choices) - 1, choices.index(chosen)),
            shown,
            class_=f"slider {name}",
        )

    def switch(name: str, label: str) -> Markup:
        return tag("label", Markup(f'<input type="checkbox" name="{escape(name)}" checked autocomplete="off">'), label)

    days = [row.day for row in model.days]
    switches = {"ground": tr("Ground"), "fill": tr("Fill"), "trough": tr("Trough")}
    switches |= {"points": tr("Points")} if has_points else {}
    buttons = [("out", "−", tr("Zoom out")), ("in", "+", tr("Zoom in")), ("reset", tr("Reset view"), None)]
    return tag(
        "div",
        slider("time", tr("Time"), days, days[-1]) if len(days) > 1 else None,
        slider("exaggeration", tr("Vertical exaggeration"), EXAGGERATIONS, model.exaggeration),
        slider("magnification", tr("Trough depth"), MAGNIFICATIONS, model.magnification),
        tag("span", class_="time"),
        *(switch(name, label) for name, label in switches.items()),
        switch("lifted", tr("Lift the trough out")),
        tag(
            "span",
            *(tag("button", text, type="button", name=name, aria_label=label) for name, text, label in buttons),
            class_="buttons",
        ),
        class_="controls interactive",
    )


def _data(
    model: PageScene, moments: Sequence[tuple[str, str]], points: Floats, names: Sequence[str]
) -> dict[str, object]:
    plan, (rows, columns) = model.plan, model.ground_m.shape
    cell = np.array([UNITS / columns, plan.height / rows])
    origin, right, down = plan.on_map(np.array([[0.5, 0.5], [1.5, 0.5], [0.5, 1.5]]) * cell)
    shown = spread(len(names), _MOST_POINTS)
    return {
        "rows": rows,
        "columns": columns,
        "cell": model.cell_m,
        "levels": model.levels_m,
        "hasLevels": model.has_levels,
        "ground": _packed(model.ground_m, "<u2"),
        "design": _packed(model.design_m, "<u2"),
        "settlement": _packed(np.where(model.settles, model.settlement_mm, np.nan), "<u2"),
        "shares": _packed(model.shares, "u1"),
        "outlines": _packed(model.outline_nodes(3), "<u2"),
        "moments": moments,
        "points": [[*(points[index] / cell - 0.5).round(1).tolist(), shortened(names[index], 40)] for index in shown],
        "toMap": [origin.tolist(), (right - origin).tolist(), (down - origin).tolist()],
        "decimals": 6 if np.abs(plan.frame.axes).max() < 1e-3 else 0,
        "north": plan.north_degrees,
        "view": {"azimuth": page_model.AZIMUTH, "elevation": page_model.ELEVATION},
        "exaggerations": EXAGGERATIONS,
        "magnifications": MAGNIFICATIONS,
        "plinth": model.plinth_m,
        "clearance": model.clearance_m,
        "contourStep": model.contour_step_m,
        "classStep": model.scale.step,
        "classColours": model.scale.colours.tolist(),
        "colours": {
            "ground": [*rgb(SCENE_GROUND).tolist(), 1],
            "wall": [*rgb(SCENE_WALL).tolist(), 1],
            "outline": [*rgb(SCENE_OUTLINE).tolist(), 1],
            "fill": [*rgb(SCENE_FILL).tolist(), page_model.FILL_OPACITY],
        },
        "labels": {
            "settlement": tr("Settlement"),
            "fill": tr("Fill depth"),
            "cut": tr("Cut depth"),
            "design": tr("Design level"),
            "ground": tr("Ground level"),
        },
    }


def _packed(values: Floats, kind: str) -> dict[str, object]:
    """Whole numbers from 1, with 0 for NaN: value = low + (number - 1) x step."""
    known = np.isfinite(values)
    low, high = (float(values[known].min()), float(values[known].max())) if known.any() else (0.0, 0.0)
    step = (high - low) / (np.iinfo(kind).max - 1) or 1.0
    numbers = np.where(known, np.rint((values.astype(float) - low) / step) + 1, 0).astype(kind)
    return {"low": low, "step": step, "size": numbers.itemsize, "bytes": base64.b64encode(numbers.tobytes()).decode()}
