"""highfill in QGIS 3.22 or later, on Python 3.9 or later.

This folder runs only as built by scripts/build_qgis_plugin.py, which adds script.py, zh.json and highfill's wheel.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS calls this. `iface` is None in qgis_process."""
    from .language import load_translations
    from .plugin import HighfillPlugin

    load_translations()
    return HighfillPlugin(iface)
