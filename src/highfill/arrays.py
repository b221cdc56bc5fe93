"""Names for the array types used everywhere, and two array idioms."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Bounds: TypeAlias = tuple[float, float, float, float]
"""Left, bottom, right, top."""


def positions_in_runs(lengths: Ints) -> Ints:
    """Count from zero within each of several runs laid end to end.

    >>> positions_in_runs(np.array([2, 0, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def connected_components(count: int, first: Ints, second: Ints) -> Ints:
    """The lowest node joined to each node. scipy does this too, but importing it takes longer than a small job."""
    root = np.arange(count)
    while (root[first] != root[second]).any():
        ends = root[first], root[second]
        np.minimum.at(root, np.maximum(*ends), np.minimum(*ends))
        while (root != root[root]).any():
            root = root[root]
    return root
