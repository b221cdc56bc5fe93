"""Draw in a child process, because VTK aborts its process when it finds no OpenGL."""

import json
import os
import re
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

from highfill.errors import HighfillError
from highfill.language import tr
from highfill.report.charts.fonts import picture_language

_DRAWN, _NO_WINDOW = "highfill: drawn", 4  # untranslated
_WINDOW_CLASS = "VTK_DEFAULT_OPENGL_WINDOW"
_OFF_SCREEN_CLASSES = ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow")
_TIMEOUT_S = 300
_LOG_PREFIX = re.compile(r"^.*(?:WARN|ERR)\| |\x1b\[\d+m", re.MULTILINE)
_PICTURE_PIXELS, _WINDOW_PIXELS = [1800, 1100], [1280, 800]


@dataclass(frozen=True)
class Request:
    folder: str
    day: float
    exaggeration: float
    picture: str | None = None


def show_window(request: Request) -> bool:
    """Returns when the window is closed; False if none could be opened."""
    has_display = sys.platform in ("win32", "darwin") or os.environ.get("DISPLAY")
    return bool(has_display) and _DRAWN in _in_child(request, {}, None).stdout


def take_picture(request: Request) -> None:
    """With VTK's own choice of OpenGL, then with each that needs no display."""
    message = ""
    for settings in ({}, *({_WINDOW_CLASS: name} for name in _OFF_SCREEN_CLASSES)):
        try:
            child = _in_child(request, settings, _TIMEOUT_S)
        except subprocess.TimeoutExpired:
            message = message or tr("no picture after {seconds} seconds", seconds=_TIMEOUT_S)
            continue
        if _DRAWN in child.stdout:
            return
        lines = _LOG_PREFIX.sub("", child.stderr).strip().splitlines()
        message = message or (lines[-1][-300:] if lines else tr("exit code {code}", code=child.returncode))
    cure = tr("Update the graphics driver, or install Mesa's OSMesa library")
    if sys.platform == "linux":
        cure = tr(
            "Install off-screen OpenGL (Debian, Ubuntu: apt install libosmesa6; Fedora: dnf install mesa-libOSMesa)"
        )
    raise HighfillError(
        "The 3D view could not be drawn, most likely because there is no OpenGL here. {cure}, with VTK 9.4 or later. "
        "report.html has a 3D scene that needs only a browser. VTK reported: {message}",
        cure=cure,
        message=message,
    )


def _in_child(request: Request, settings: dict[str, str], timeout_s: float | None) -> subprocess.CompletedProcess[str]:
    # -P and the path: the child imports what this process would, and nothing from the working folder besides.
    path = os.pathsep.join(entry for entry in sys.path if entry)
    child = subprocess.run(
        [sys.executable, "-P", "-m", "highfill.report.scene.process"],
        input=json.dumps(asdict(request)),
        env=os.environ | settings | {"PYTHONPATH": path, "HIGHFILL_LANGUAGE": picture_language()},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=timeout_s,
    )
    if os.environ.get("HIGHFILL_DEBUG"):
        print(child.stderr, end="", file=sys.stderr)
    return child


def _draw(request: Request) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # An abort must not leave a core file in the user's folder.
    import pyvista as pv
    from vtkmodules.vtkRenderingCore import vtkTextRenderer

    from highfill.readers.result_folder import read_scene
    from highfill.report.scene.plotter import TroughView
    from highfill.report.scene.view_model import ViewModel

    off_screen = request.picture is not None
    plotter = pv.Plotter(off_screen=off_screen, window_size=_PICTURE_PIXELS if off_screen else _WINDOW_PIXELS)
    if not off_screen and type(plotter.render_window).__name__ in _OFF_SCREEN_CLASSES:
        sys.exit(_NO_WINDOW)  # The display could not be reached, and VTK would wait for ever on an invisible window.
    # Otherwise a $ or | in a name starts a formula or a table.
    vtkTextRenderer.GetInstance().SetDefaultBackend(vtkTextRenderer.FreeType)
    view = TroughView(plotter, ViewModel(read_scene(Path(request.folder))), request.day, request.exaggeration)
    if off_screen:
        pixels = plotter.screenshot(request.picture)
        if pixels is None or pixels.min() == pixels.max():
            sys.exit(tr("the picture came out blank"))
    else:
        view.add_controls()
        plotter.show(title="highfill", interactive=False, auto_close=False)
    # Printed before closing, since some drivers crash only then.
    print(_DRAWN, flush=True)
    if not off_screen:
        plotter.show()
    plotter.close()


if __name__ == "__main__":
    _draw(Request(**json.load(sys.stdin)))
