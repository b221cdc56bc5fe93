"""Charts as PNG files, drawn by matplotlib in any script for which the machine has a font."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from highfill.errors import warn
from highfill.language import using_language
from highfill.report.charts.chart import LINEAR_DAYS, Chart
from highfill.report.charts.fonts import cjk_families, picture_language

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS_PER_PIXEL = 1.1
_LOOK: dict[str, Any] = {"axes.spines.top": False, "axes.spines.right": False, "legend.fontsize": 9}
_LOOK |= {"axes.grid": True, "axes.axisbelow": True, "grid.alpha": 0.2}


@contextmanager
def png_figure(path: Path, size_inches: tuple[float, float], *, fitted: bool = True) -> Iterator["Figure"]:
    """A figure to draw on, which is then saved. If it is `fitted`, matplotlib places the charts.

    Word its text inside the block, where the language is one that can be drawn.
    """
    from matplotlib.figure import Figure

    with plain_text(), using_language(picture_language()):
        yield (figure := Figure(figsize=size_inches, layout="constrained" if fitted else None))
        figure.savefig(path, format="png", dpi=120, metadata={"Software": None})


def draw_chart(axes: "Axes", chart: Chart) -> None:
    """Without its title and legend, which the caller places."""
    for order, mark in enumerate(chart.marks):
        style, width_pt = mark.style, _POINTS_PER_PIXEL * mark.style.width_px
        look: dict[str, Any] = {"color": style.colour, "alpha": style.opacity, "label": mark.label}
        look["zorder"] = 1 + order / len(chart.marks)  # Over the grid, and under text.
        if style.shape == "area":
            axes.fill_between(mark.x, mark.y, mark.other_y, linewidth=0, **look)
        elif style.shape == "dot":
            size_pt = width_pt if len(mark.x) < 300 else width_pt / 2
            # A dot on the frame is drawn whole, and one beyond it not at all.
            inside = (np.abs(np.array([chart.x.place(mark.x), chart.y.place(mark.y)]) - 0.5) <= 0.5 + 1e-9).all(axis=0)
            axes.plot(mark.x[inside], mark.y[inside], "o", markersize=size_pt, markeredgewidth=0, clip_on=False, **look)
        else:
            axes.plot(mark.x, mark.y, linewidth=width_pt, dashes=style.dashes_px, **look)
    for note in chart.notes:
        side, shift_pt = ("right", -5) if note.to_left else ("left", 5)
        axes.annotate(note.text, (note.x, note.y), (shift_pt, -13), textcoords="offset points", ha=side, size=9)
    for axis, set_scale, set_ticks in (
        (chart.x, axes.set_xscale, axes.set_xticks),
        (chart.y, axes.set_yscale, axes.set_yticks),
    ):
        set_scale(axis.scale, **({"linear_width": LINEAR_DAYS} if axis.scale == "asinh" else {}))
        set_ticks([value for value, _ in axis.ticks], [text for _, text in axis.ticks])
    axes.set(xlim=chart.x.ends, ylim=chart.y.ends, xlabel=chart.x.title, ylabel=chart.y.title)


@contextmanager
def plain_text() -> Iterator[None]:
    """Make and save figures inside this. A user's own matplotlib style is ignored, and `$` starts no formula."""
    from matplotlib import style

    settings = {"font.family": ["DejaVu Sans", *cjk_families()], "text.parse_math": False}
    with style.context(["default", _LOOK | settings]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    if any("Glyph" in str(warning.message) for warning in caught):
        warn("font-missing", "No installed font has every character of the plots' names. Install Noto Sans CJK.")
