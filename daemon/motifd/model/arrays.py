"""The array types."""

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
Integers = NDArray[np.int64]
Smalls = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def plain(words: Words) -> Words:
    """Contiguous and writable, so that a kernel is compiled for one kind of array only."""
    return np.require(words, None, ["C", "W"])
