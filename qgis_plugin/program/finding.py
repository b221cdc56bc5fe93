"""Find a highfill program that is new enough."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from qgis.core import QgsProcessingException

from ..language import tr
from ..script import process_options

_PATIENCE_S = 60


def program_in(environment: Path, name: str) -> Path:
    return environment / "Scripts" / f"{name}.exe" if sys.platform == "win32" else environment / "bin" / name


def output_of(command: list[str]) -> str:
    """Empty if the program does not start, fails or hangs."""
    try:
        done = subprocess.run(command, capture_output=True, timeout=_PATIENCE_S, check=True, **process_options())
    except (OSError, subprocess.SubprocessError):
        return ""
    return done.stdout.decode("utf-8", "replace").strip()


def candidates(environment: Path) -> list[str]:
    """QGIS on Windows and macOS has a PATH of its own, so the folder that pipx and uv install into is tried too."""
    installed = Path.home() / ".local" / "bin" / program_in(environment, "highfill").name
    places = [program_in(environment, "highfill"), "highfill", installed]
    return list(dict.fromkeys(filter(None, (shutil.which(str(place)) for place in places))))


def find_program(chosen: str, environment: Path, least_version: str) -> str:
    """A program that the user named is never passed over for another."""
    named = chosen or os.environ.get("HIGHFILL_EXECUTABLE")
    faults = []
    for program in [named] if named else candidates(environment):
        program = str(Path(shutil.which(program) or program).absolute())
        if (fault := _fault(program, least_version)) is None:
            return program
        faults.append(fault)
    if named:
        cure = tr(
            "Correct or clear it in Settings > Options > Processing > Providers > highfill, or in the environment "
            "variable HIGHFILL_EXECUTABLE."
        )
    else:
        cure = tr(
            "Run the tool “Install highfill” (highfill:install), or choose the program in Settings > Options > "
            "Processing > Providers > highfill."
        )
    raise QgsProcessingException(" ".join([*(faults or [tr("The highfill program was not found.")]), cure]))


def _fault(program: str, least_version: str) -> str | None:
    match = re.fullmatch(r"highfill (\d\S*)", output_of([program, "--version"]))
    if match is None:
        return tr("{program} is not a highfill program that starts.", program=program)
    if _release(match[1]) < _release(least_version):
        return tr(
            "{program} is version {version}, and this plugin needs {least} or later.",
            program=program,
            version=match[1],
            least=least_version,
        )
    return None


def _release(version: str) -> list[int]:
    """0.10.1rc1 gives [0, 10, 1], and 1.2 gives [1, 2, 0]."""
    numbers = [int(number) for number in re.match(r"\d+(\.\d+)*", version)[0].split(".")]
    return numbers + [0] * (3 - len(numbers))
