"""Keep another program's PROJ database away from GDAL while a command runs.

PostGIS, QGIS and conda set PROJ_LIB or PROJ_DATA. rasterio prefers either to the database in its own wheel, and with a
database of another version GDAL reads every CRS as a local grid in metres.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from highfill.errors import HighfillError

_VARIABLES = ("PROJ_DATA", "PROJ_LIB")
_lock = threading.Lock()
_hidden: dict[str, str] = {}
_commands_running = 0


@contextmanager
def own_proj_data() -> Iterator[None]:
    """Hide the variables, since rasterio reads them at every call. They return when the last command ends."""
    global _commands_running
    with _lock:
        if names := [name for name in _VARIABLES if name in os.environ]:
            _hide(names)
        _commands_running += 1
    try:
        yield
    finally:
        with _lock:
            _commands_running -= 1
            if not _commands_running:
                os.environ.update(_hidden)
                _hidden.clear()


def _hide(names: list[str]) -> None:
    from rasterio.crs import CRS
    from rasterio.env import PROJDataFinder, set_proj_data_search_path
    from rasterio.errors import CRSError

    if own_folder := PROJDataFinder().search_wheel():
        _hidden.update({name: os.environ.pop(name) for name in names})
        set_proj_data_search_path(own_folder)
        return
    # A rasterio from conda or the system has no database of its own, and may need the variable.
    try:
        CRS.from_epsg(4326)
    except CRSError as error:
        raise HighfillError(
            "{variable} is {folder}, which holds no PROJ database that this GDAL can read. Unset it, or set it to the "
            "share/proj folder of this Python environment.",
            variable=names[0],
            folder=os.environ[names[0]],
        ) from error
