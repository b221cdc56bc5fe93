"""The trough's tetrahedra in their terrain, cut open by a plane, drawn with pyvista."""

from contextlib import suppress
from datetime import date
from math import log10
from typing import Any

import numpy as np
import pyvista

from highfill.geometry.round_numbers import round_breaks
from highfill.language import tr, translatable
from highfill.report.charts.fonts import CJK, cjk_families
from highfill.report.formats import period_text, with_label
from highfill.report.scene.view_model import ViewModel
from highfill.writers.colours import INK, ORANGE, SCENE_FILL, SCENE_GROUND, SCENE_WALL, SETTLEMENT, colours_at, hex_code

pv: Any = pyvista  # Its annotations refuse ordinary arrays.

_MOST_NAMES, _MOST_EDGED_TETRAHEDRA = 30, 150_000
_KEYS = translatable("Drag the plane by its frame or arrow. Keys: c cut, g ground, m mesh, n names, q quit")


class TroughView:
    def __init__(self, plotter: Any, model: ViewModel, day: float, exaggeration: float) -> None:
        self.plotter, self.model, self.day, self.exaggeration = plotter, model, day, exaggeration
        self.facts, arrays = model.scene.facts, model.scene.arrays
        self.font = _font([self.facts.name, tr("Trough"), *self.facts.point_names])
        self.origin, self.normal = model.stretched(model.section[0]), model.section[1]
        self.shown = {"cut": True, "ground": True, "names": len(arrays.points) <= _MOST_NAMES}
        self.shown["mesh"] = len(arrays.tetrahedra) <= _MOST_EDGED_TETRAHEDRA
        self.terrain = pv.PolyData.from_regular_faces(model.stretched(model.formation_m), arrays.terrain_quads)
        self.trough = pv.UnstructuredGrid()
        if len(arrays.tetrahedra):
            self.trough = pv.UnstructuredGrid({pv.CellType.TETRA: model.tetrahedra}, model.top_m.copy())
        plotter.set_background("white")
        self._draw_terrain()
        self.redraw()
        self._place_camera()

    def _draw_terrain(self) -> None:
        self.ground = None
        if self.terrain.n_cells:
            depth_m = self.model.scene.arrays.terrain_fill_depth_m
            self.terrain["fill_m"] = np.maximum(depth_m, 0) * self.model.terrain_exaggeration
            self.terrain["cut"] = (depth_m < 0).astype(float)
            self.ground = self.plotter.add_mesh(
                self.terrain, scalars="cut", cmap=[SCENE_WALL, SCENE_GROUND], clim=(0, 1), show_scalar_bar=False,
                smooth_shading=True, ambient=0.15, diffuse=0.9,
            )  # fmt: skip
        self.plotter.add_axes(xlabel="E", ylabel="N", zlabel="Z", color=INK, viewport=(0, 0, 0.12, 0.17))

    def redraw(self) -> None:
        settlement_mm, volume_m3 = self.model.on_day(self.day)
        for name in ("trough", "fill", "points", "names-points", "names-labels"):
            self.plotter.remove_actor(name, render=False)
        if self.trough.n_cells:
            self.trough.points = self.model.trough_m(settlement_mm, self.exaggeration)
            self.trough["settlement_mm"] = settlement_mm
            self._draw_trough()
        if self.ground is not None:
            # The ground must not hide a trough that has been stretched down through it.
            depth_m = self.model.deepest_fill_m * self.model.terrain_exaggeration
            pierced = settlement_mm.max(initial=0) * self.exaggeration / 1000 > depth_m > 0
            self.ground.visibility, self.ground.prop.opacity = self.shown["ground"], 0.45 if pierced else 1.0
        self._draw_points()
        self._draw_caption(volume_m3)

    def _draw_trough(self) -> None:
        kept = self.trough.clip(normal=self.normal, origin=self.origin) if self.shown["cut"] else self.trough
        breaks = round_breaks(0, self.facts.max_mm[-1], most=6)
        colours = {"scalars": "settlement_mm", "clim": (0, breaks[-1]), "show_scalar_bar": False}
        colours["cmap"] = list(map(hex_code, colours_at(SETTLEMENT, np.linspace(0, 1, 128))))
        if kept.n_cells:
            edges = {"show_edges": self.shown["mesh"], "edge_color": INK, "edge_opacity": 0.18}
            actor = self._add(kept, "trough", ambient=0.45, diffuse=0.6, **colours, **edges)
            if not self.plotter.scalar_bars:
                self._draw_legend(actor, breaks)
        if self.shown["cut"] and self.terrain.n_cells:
            self._draw_fill(self.terrain.slice(normal=self.normal, origin=self.origin))

    def _draw_fill(self, profile: Any) -> None:
        """The fill's face on the plane, a little behind the trough's own."""
        if profile.n_cells == 0 or abs(self.normal[2]) > 1e-6:
            return
        ends = profile.lines.reshape(-1, 3)[:, 1:]
        ends = ends[profile["fill_m"][ends].max(axis=1) > 0]
        if len(ends):
            foot = profile.points - self.normal * self.model.length_m * 5e-4
            head = foot + np.outer(profile["fill_m"], (0, 0, 1))
            faces = np.column_stack([ends, ends[:, ::-1] + len(foot)])
            self._add(
                pv.PolyData.from_regular_faces(np.vstack([foot, head]), faces), "fill", color=SCENE_FILL, lighting=False
            )

    def _draw_points(self) -> None:
        points_m = self.model.stretched(self.model.points_m)
        kept = np.isfinite(points_m).all(axis=1)
        if self.shown["cut"] and self.trough.n_cells:
            kept &= (points_m - self.origin) @ self.normal <= self.model.length_m * 1e-3
        if not kept.any():
            return
        size = float(np.clip(150 / len(points_m) ** 0.5, 2.5, 9))
        self._add(pv.PolyData(points_m[kept]), "points", color=ORANGE, point_size=size, render_points_as_spheres=True)
        if self.shown["names"]:
            names = [f" {_printable(self.facts.point_names[index])}" for index in np.flatnonzero(kept)]
            self.plotter.add_point_labels(
                points_m[kept], names, name="names", font_size=13, bold=False, text_color=INK, font_file=self.font,
                show_points=False, shape_color="white", shape_opacity=0.7, margin=1, always_visible=True,
                reset_camera=False, render=False,
            )  # fmt: skip

    def _draw_legend(self, actor: Any, breaks: list[float]) -> None:
        self._text(tr("Settlement, mm"), "legend", (0.62, 0.105), 9)
        self.plotter.add_scalar_bar(
            " ", mapper=actor.mapper, n_labels=len(breaks), fmt=_label_format(breaks[1]),
            color=INK, title_font_size=18, label_font_size=16, position_x=0.62, position_y=0.045, width=0.33,
            height=0.06, vertical=False, render=False,
        )  # fmt: skip

    def _draw_caption(self, volume_m3: float) -> None:
        facts = self.facts
        end_date = date.fromisoformat(facts.end_date) if facts.end_date else None
        lines = [tr("Settlement: {period}", period=period_text(self.day, facts.since_day, end_date))]
        if self.trough.n_cells:
            about = "" if self.day in facts.days else "~"
            volume = f"{about}{volume_m3:,.{0 if volume_m3 >= 100 else 2}f}"
            scales = {"settlement": f"{self.exaggeration:g}", "terrain": f"{self.model.terrain_exaggeration:g}"}
            lines += [
                tr("Trough {volume} m³, shown cut open" if self.shown["cut"] else "Trough {volume} m³", volume=volume),
                tr("Settlement drawn ×{settlement}, terrain ×{terrain}", **scales),
            ]
        else:
            lines += [tr("Nothing settles")]
        self._text("\n".join(filter(None, [_printable(facts.name), *lines])), "caption", (0.015, 0.98), 11, top=True)

    def _place_camera(self) -> None:
        """From above the side that is cut away, as close as shows the whole subject."""
        subject_m, camera = self.model.stretched(self.model.subject_m), self.plotter.camera
        if len(self.model.top_m):
            subject_m = np.vstack([subject_m, self.trough.points])
        along = np.cross((0, 0, 1), self.normal)
        # A long site fills the picture better when seen more from its end.
        slenderness = np.ptp(subject_m @ along) / max(np.ptp(subject_m @ self.normal), 1e-9)
        back = self.normal - np.clip(0.18 * slenderness, 0.25, 0.9) * along + (0, 0, 0.65)
        back /= np.linalg.norm(back)
        right = np.cross((0, 0, 1), back)
        right /= np.linalg.norm(right)
        axes = np.array([right, np.cross(back, right), back])
        seen_m = subject_m @ axes.T
        middle_m = (seen_m.min(axis=0) + seen_m.max(axis=0)) / 2
        width, height = self.plotter.window_size
        reach = np.tan(np.radians(camera.view_angle / 2)) * np.array([0.86 * width / height, 0.68])
        distance_m = ((np.abs(seen_m - middle_m)[:, :2] / reach).max(axis=1) + (seen_m - middle_m)[:, 2]).max()
        self.plotter.camera_position = [middle_m @ axes + distance_m * back, middle_m @ axes, (0, 0, 1)]
        self.plotter.reset_camera_clipping_range()

    def add_controls(self) -> None:
        self._text(tr(_KEYS), "keys", (0.12, 0.015), 8)
        for key, part in (("c", "cut"), ("g", "ground"), ("m", "mesh"), ("n", "names")):
            self.plotter.add_key_event(key, lambda part=part: self._toggle(part))
        if self.trough.n_cells == 0:
            return
        frame_m = np.add(self.trough.bounds, (0, 0, 0, 0, 0, 0.06 * self.model.length_m)).tolist()  # Clear of the top.
        self.plane = self.plotter.add_plane_widget(
            self._move_plane, normal=self.normal, origin=self.origin, bounds=frame_m, factor=1.05,
            color=ORANGE, test_callback=False, outline_translation=False, tubing=True,
        )  # fmt: skip
        self.plane.GetOutlineProperty().SetOpacity(0.15)
        self.plane.GetEdgesProperty().SetOpacity(0.4)
        most = max(10 * self.model.default_exaggeration, self.exaggeration)
        self._slider("exaggeration", tr("Exaggeration"), (min(1, self.exaggeration), most), 0.5, offset=0)
        if len(self.facts.days) > 1:
            first, last = self.facts.days[0], self.facts.days[-1]
            self._slider("day", tr("Day"), (first, last), 0.76, offset=1 - min(first, 0))

    def _slider(self, setting: str, title: str, ends: tuple[float, float], left: float, *, offset: float) -> None:
        """It moves in the logarithm of the value plus `offset`, and stops at round values."""

        def value_at(position: float) -> float:
            value = 10**position - offset
            stop = min(self.facts.days, key=lambda day: abs(day - value))
            if setting == "day" and abs(stop - value) <= 0.04 * (stop + offset):
                return stop
            return float(np.clip(round(float(f"{value:.2g}")), *ends))

        def show(value: float) -> None:
            look.SetTitleText(with_label(title, f"{value:,.10g}"))

        def move(position: float) -> None:
            if look is not None:
                setattr(self, setting, value_at(position))
                self.redraw()

        look: Any = None  # pyvista calls back once at the start, which must not round the value given.
        slider = self.plotter.add_slider_widget(
            move, [log10(end + offset) for end in ends], value=log10(getattr(self, setting) + offset), color=INK,
            pointa=(left, 0.95), pointb=(left + 0.21, 0.95), style="modern", title_height=0.02,
            slider_width=0.02, tube_width=0.005,
        )  # fmt: skip
        look = slider.GetRepresentation()
        look.ShowSliderLabelOff()
        look.GetTitleProperty().ShadowOff()
        if self.font:
            look.GetTitleProperty().SetFontFamily(4)  # VTK_FONT_FILE
            look.GetTitleProperty().SetFontFile(self.font)
        show(getattr(self, setting))
        for event in ("InteractionEvent", "EndInteractionEvent"):
            slider.AddObserver(event, lambda *_: show(value_at(look.GetValue())))

    def _move_plane(self, normal: Any, origin: Any) -> None:
        self.normal, self.origin = np.array(normal), np.array(origin)
        if abs(self.normal[2]) < 0.25:  # A plane turned by hand is never quite upright.
            self.normal = self.normal * (1, 1, 0) / np.hypot(*self.normal[:2])
            self.plane.SetNormal(*self.normal)
        self.redraw()

    def _toggle(self, part: str) -> None:
        self.shown[part] = not self.shown[part]
        if self.trough.n_cells:
            self.plane.SetEnabled(self.shown["cut"])
        self.redraw()
        self.plotter.render()

    def _add(self, mesh: Any, name: str, **look: Any) -> Any:
        return self.plotter.add_mesh(mesh, name=name, reset_camera=False, render=False, **look)

    def _text(self, text: str, name: str, position: tuple[float, float], size: int, top: bool = False) -> None:
        actor = self.plotter.add_text(
            text, position=position, font_size=size, color=INK, name=name, viewport=True, font_file=self.font,
            render=False,
        )  # fmt: skip
        look = actor.GetTextProperty()
        look.SetBackgroundColor(1, 1, 1)
        look.SetBackgroundOpacity(0.8)
        look.SetLineSpacing(1.25)
        if top:
            look.SetVerticalJustificationToTop()


def _label_format(step: float) -> str:
    """VTK 9.6 changed from printf's style to Python's."""
    decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
    return f"{{:.{decimals}f}}" if pv.vtk_version_info >= (9, 6) else f"%.{decimals}f"


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text[:80])


def _font(texts: list[str]) -> str | None:
    """VTK's own font has only Western letters, and it cannot fall back on another."""
    if all(character <= "ÿ" for text in texts for character in text):
        return None
    from matplotlib import font_manager

    family = next(iter(cjk_families() if any(map(CJK.search, texts)) else []), "DejaVu Sans")
    with suppress(ValueError):
        return str(font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False))
    return None
