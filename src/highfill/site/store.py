"""Full-size maps, kept tile by tile in a scratch folder so that no site need fit in memory."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from highfill.arrays import Floats
from highfill.geometry.grid import Grid


@dataclass(frozen=True)
class TileStore:
    """Named float32 layers over one grid. Any thread or worker that sees the folder may use it."""

    folder: Path
    grid: Grid
    tiles: tuple[Grid, ...]

    def save(self, layer: str, tile: Grid, values: Floats) -> None:
        np.save(self._path(layer, tile), values.astype(np.float32, copy=False))

    def load(self, layer: str, tile: Grid) -> Floats | None:
        """None for a tile that holds no data."""
        path = self._path(layer, tile)
        return np.load(path) if path.exists() else None

    def layers(self) -> list[str]:
        return sorted({path.name.split("@")[0] for path in self.folder.glob("*@*.npy")})

    def _path(self, layer: str, tile: Grid) -> Path:
        return self.folder / f"{layer}@{tile.first_row}_{tile.first_column}.npy"
