"""Find a Python from which highfill's environment can be made. QGIS's own may be too old."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path

from qgis.core import QgsProcessingException

from ..language import tr
from .finding import output_of

_LEAST_VERSION = (3, 11)
_PREFERRED = ("3.13", "3.12", "3.11")
"""Before a newer Python, for which numba may have no wheel yet."""
_MAC_FOLDERS = ("/opt/homebrew/bin", "/usr/local/bin")
_PROBE = (  # untranslated
    "import importlib.util as u, sys\n"
    "import sqlite3, ssl, venv\n"
    "print(*sys.version_info[:2], int(sys.maxsize > 2**32), int(bool(u.find_spec('ensurepip'))))"
)


def python_places() -> list[str]:
    """Those of python.org and Homebrew are not on QGIS's PATH. QGIS's own comes last, as upgrades remove it."""
    if sys.platform == "win32":
        roots = [
            Path(os.environ.get("LOCALAPPDATA", ""), "Programs", "Python"),
            Path(os.environ.get("PROGRAMFILES", "")),
        ]
        folders = [root / f"Python{version.replace('.', '')}" for version in _PREFERRED for root in roots]
        folders += [folder for root in roots for folder in sorted(root.glob("Python3*"))]
        launcher = Path(os.environ.get("SYSTEMROOT", ""), "py.exe")
        own = Path(sys.base_prefix, "python.exe")
        return [*(str(folder / "python.exe") for folder in folders), "py", str(launcher), "python", str(own)]
    folders = ["", str(Path.home() / ".local" / "bin"), *(_MAC_FOLDERS if sys.platform == "darwin" else ())]
    names = [*(f"python{version}" for version in _PREFERRED), "python3"]
    return [
        *(str(Path(folder, name)) for name in names for folder in folders),
        str(Path(sys.base_prefix, "bin/python3")),
    ]


def find_python(chosen: str) -> str:
    places = [shutil.which(chosen) or chosen] if chosen else filter(None, map(shutil.which, python_places()))
    faults = []
    for python in dict.fromkeys(str(Path(place).absolute()) for place in places):
        if (fault := _fault(python)) is None:
            return python
        faults.append(fault)
    cure = tr(
        "highfill needs a 64-bit Python 3.11 or later. Install one, as from python.org, and run this tool again. If it "
        "is not found, choose it under “Python”."
    )
    raise QgsProcessingException("\n".join([*faults, cure]))


def _fault(python: str) -> str | None:
    try:
        major, minor, is_64_bit, has_pip = map(int, output_of([python, "-I", "-c", _PROBE]).split())
    except ValueError:
        return tr("{python} is not a complete Python that starts.", python=python)
    if (major, minor) < _LEAST_VERSION:
        return tr("{python} is Python {major}.{minor}.", python=python, major=major, minor=minor)
    if not is_64_bit:
        return tr("{python} is a 32-bit Python.", python=python)
    if not has_pip:
        return tr("{python} cannot make environments. On Debian and Ubuntu, install python3-venv.", python=python)
    return None
