"""Settlement, trough volume and borrow quantity for airports and embankments on deep fill.

The names in `__all__` and the command line are the public interface. Every deeper module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from highfill.errors import HighfillError
    from highfill.models.fill.own_law import Law
    from highfill.pipeline.calibrating.command import calibrate
    from highfill.pipeline.forecasting.backtest import backtest
    from highfill.pipeline.forecasting.command import forecast
    from highfill.pipeline.info import info
    from highfill.pipeline.running.command import run
    from highfill.pipeline.soft_ground.consolidating.command import consolidate
    from highfill.pipeline.soft_ground.creep import creep
    from highfill.pipeline.view import view
    from highfill.pipeline.volume import volume
    from highfill.readers.source import Raster

__version__ = "0.2.0"
__all__ = [
    "HighfillError",
    "Law",
    "Raster",
    "backtest",
    "calibrate",
    "consolidate",
    "creep",
    "forecast",
    "info",
    "run",
    "view",
    "volume",
]

# Imported on first use, since the libraries behind them take seconds to load.
_HOMES = {
    "HighfillError": "errors",
    "Law": "models.fill.own_law",
    "Raster": "readers.source",
    "backtest": "pipeline.forecasting.backtest",
    "calibrate": "pipeline.calibrating.command",
    "consolidate": "pipeline.soft_ground.consolidating.command",
    "creep": "pipeline.soft_ground.creep",
    "forecast": "pipeline.forecasting.command",
    "info": "pipeline.info",
    "run": "pipeline.running.command",
    "view": "pipeline.view",
    "volume": "pipeline.volume",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'highfill' has no attribute {name!r}")
    return getattr(import_module(f"highfill.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
