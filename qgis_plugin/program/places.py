"""Where the plugin keeps its setting, its wheel and its environment."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

SETTING = "HIGHFILL_EXECUTABLE"


def chosen_program() -> str:
    """As set in Processing's options. Windows copies a path with quotes round it."""
    return str(QgsSettings().value(f"Processing/Configuration/{SETTING}", "") or "").strip().strip('"')


def own_environment() -> Path:
    """In the user's profile but outside the plugin's folder, which QGIS deletes on each upgrade."""
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "highfill" / "env"


def carried_wheel() -> Path:
    return next(Path(__file__).parent.parent.glob("highfill-*.whl"))


def carried_version() -> str:
    return carried_wheel().name.split("-")[1]
