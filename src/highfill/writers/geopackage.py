"""Vector layers in one GeoPackage, in map coordinates."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from highfill.arrays import Bools
from highfill.errors import HighfillError
from highfill.paths import pyogrio_output
from highfill.results.exports.layers import Layer, typed_column

_VERSION = "1.2"
"""GDAL 3.6 warns of 1.4, which newer releases write by default."""


def write_layer(path: Path, name: str, layer: Layer) -> None:
    """Add or replace one layer."""
    from pyogrio import raw
    from pyogrio.errors import DataLayerError, DataSourceError

    columns = [_field(column) for _, column in layer.table.items()]
    try:
        with warnings.catch_warnings(), _without_journal(), pyogrio_output(path) as target:
            warnings.filterwarnings("ignore", "'crs' was not provided")
            raw.write(
                str(target),
                layer.wkb,
                [values for values, _ in columns],
                list(layer.table.columns),
                field_mask=[missing for _, missing in columns],
                layer=name,
                driver="GPKG",
                geometry_type=layer.geometry_type,
                promote_to_multi=layer.geometry_type.startswith("Multi"),
                crs=layer.crs,
                dataset_options={"VERSION": _VERSION},
            )
    except (DataSourceError, DataLayerError) as error:
        raise HighfillError(
            "Layer {layer} of {file_name} could not be written: {error}. Check that the disk has room.",
            layer=name,
            file_name=Path(path).name,
            error=error,
        ) from error


@contextmanager
def _without_journal() -> Iterator[None]:
    """The file is new, and is used only if it is complete, so SQLite need not wait for the disk after each change."""
    from pyogrio import get_gdal_config_option, set_gdal_config_options

    quick = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_JOURNAL": "MEMORY"}
    before = {name: get_gdal_config_option(name) for name in quick}
    set_gdal_config_options(quick)
    try:
        yield
    finally:
        set_gdal_config_options(before)


def _field(column: pd.Series) -> tuple[NDArray[Any], Bools | None]:
    """A column as an array that GDAL knows, and where it is null."""
    column = typed_column(column)
    if column.dtype.kind == "M":
        return column.to_numpy(dtype="datetime64[D]"), None
    if column.dtype.kind == "f":
        return column.to_numpy(dtype=float, na_value=np.nan), None
    missing = column.isna().to_numpy()
    if column.dtype.kind in "biu":
        return column.to_numpy(dtype=bool if column.dtype.kind == "b" else np.int64, na_value=0), missing
    text = column.astype(str).to_numpy(dtype=object, copy=True)
    text[missing] = None
    return text, None
