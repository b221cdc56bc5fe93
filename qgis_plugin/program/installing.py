"""Install the carried wheel into an environment of its own."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from ..language import tr
from ..script import follow
from .finding import program_in

_USUAL_PACKAGES = 45
"""About how many pip collects, for the progress bar."""
_LOADS_LIBRARIES = "import highfill; highfill.run"  # untranslated


def install(wheel: Path, python: str, environment: Path, feedback: Any) -> bool:
    """False if it was cancelled. An earlier environment is kept until the new one works."""
    earlier = environment.with_name(environment.name + "-earlier")
    try:
        environment.parent.mkdir(parents=True, exist_ok=True)
        if environment.exists():
            shutil.rmtree(earlier, ignore_errors=True)
            environment.rename(earlier)  # The new one is made in place, since its programs hold their own path.
        installed = False
        try:
            installed = _make(wheel, python, environment, feedback)
        finally:
            shutil.rmtree(earlier if installed else environment, ignore_errors=True)
            if not installed and earlier.exists():
                earlier.rename(environment)
    except OSError as error:
        message = tr(
            "{folder} cannot be written: {error}. Check its permissions, and that highfill is not running.",
            folder=environment,
            error=error,
        )
        raise QgsProcessingException(message) from error
    return installed


def _make(wheel: Path, python: str, environment: Path, feedback: Any) -> bool:
    own_python, collected = str(program_in(environment, "python")), []

    def show(line: str) -> None:
        feedback.pushConsoleInfo(line)
        if line.startswith("Collecting"):
            collected.append(line)
            feedback.setProgress(5 + 55 * min(len(collected) / _USUAL_PACKAGES, 1))

    # The user's pip settings give the index and the proxy, but must not send the packages elsewhere.
    pip = [own_python, "-m", "pip", "install", "--no-user", f"--prefix={environment}", "--prefer-binary"]
    pip += ["--no-input", "--progress-bar=off", "--disable-pip-version-check"]
    steps = [
        (
            0,
            tr("Making the environment"),
            [python, "-m", "venv", str(environment)],
            tr("The environment could not be made. Check that the disk has room, or choose another Python."),
        ),
        (
            5,
            tr("Downloading and installing the libraries, which takes some minutes"),
            [*pip, f"{wheel}[lidar]"],
            tr(
                "The libraries could not be installed. Check the internet connection, the proxy (HTTPS_PROXY) and the "
                "room on the disk, or choose another Python."
            ),
        ),
        (
            90,
            tr("Checking that highfill starts"),
            [own_python, "-c", _LOADS_LIBRARIES],
            tr("highfill was installed but does not start. Choose another Python."),
        ),
    ]
    for percent, title, command, failure in steps:
        feedback.setProgressText(title)
        feedback.setProgress(percent)
        if (done := follow(command, feedback, show, merged=True)) is None:
            return False
        if done.returncode:
            raise QgsProcessingException("\n".join([failure, *done.stderr.strip().splitlines()[-5:]]))
    return True
