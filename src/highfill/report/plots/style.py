"""The colours and the look that all plots share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from highfill.report.fonts import plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, BLUE, BROWN, GREY, RED = "#222222", "#1f5fa8", "#9a6b2f", "#909090", "#c8371e"


def save_plot(path: Path, draw: Callable[[], "Figure"]) -> None:
    """`draw` is called here, since a figure takes its fonts and style as it is made."""
    from matplotlib import rc_context

    with (
        plain_text(),
        rc_context(
            {
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.grid": True,
                "axes.axisbelow": True,
                "grid.alpha": 0.2,
                "legend.fontsize": 9,
            }
        ),
    ):
        draw().savefig(path, format="png", dpi=120, metadata={"Software": None})
