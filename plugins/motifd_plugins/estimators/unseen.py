"""How many copies a sample grown from random edges can have missed altogether."""

from collections.abc import Sequence
from math import log

from motifd.plugin import Motif
from motifd_plugins.estimators.cover import cover


def unseen_copies(
    motif: Motif, order: tuple[int, ...], units: Sequence[float], hit: bool, confidence: float
) -> float:
    """The size of one more contribution, for the upper bound of `gamma_interval`.

    `units` are the mappings that one sample stood for at 2, 3, ... vertices of `order`. A few
    units of them can go unsampled, and p mappings of a part with edge cover r carry about
    p^(rho / r) of the motif where they crowd into one spot. A run that hit is charged for such a
    spot among the edges and for one more hit; a run that did not, for a spot at any stage.
    """
    missed = log(2 / (1 - confidence))
    rho = cover(motif, order)
    edges = missed * units[0] / 2
    mappings = [(2 * edges) ** (motif.size / 2), edges**rho, missed * units[-1]]
    if not hit:
        for size, unit in enumerate(units[1:], 3):
            mappings.append((missed * unit) ** (rho / cover(motif, order[:size])))
    return float(max(mappings)) / missed / len(motif.automorphisms)
