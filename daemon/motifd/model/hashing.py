"""A bijection on 64-bit words that looks random (the finaliser of SplitMix64), for kernels."""

import numpy as np

from motifd.model.jit import inline

U = np.uint64


@inline
def mix(word: np.uint64) -> np.uint64:
    word = (word ^ word >> U(30)) * U(0xBF58476D1CE4E5B9)
    word = (word ^ word >> U(27)) * U(0x94D049BB133111EB)
    return word ^ word >> U(31)


@inline
def unmix(word: np.uint64) -> np.uint64:
    word = (word ^ word >> U(31) ^ word >> U(62)) * U(0x319642B2D24D8EC3)
    word = (word ^ word >> U(27) ^ word >> U(54)) * U(0x96DE1B173F119089)
    return word ^ word >> U(30) ^ word >> U(60)


@inline
def below(word: np.uint64, limit: int) -> np.uint64:
    """The top half of a random word as a number under `limit`, which is under 2^32."""
    return (word >> U(32)) * U(limit) >> U(32)
