"""The vertices in the most copies, from a weighted sample of copies."""

import numpy as np

from motifd.plugin import Estimate
from motifd_plugins.arrays import Floats, Words

NO_COPIES = Estimate(0, 0, 0, exact=True, top=(np.empty(0, np.uint64), np.empty(0)))


def sampled_top(vertices: Words, credits: Floats, count: int) -> tuple[Words, Floats] | None:
    """`count` vertices with the sums of their credits, which broadcast against `vertices`.

    They are chosen by the sum less its standard error. Otherwise the many ordinary vertices that
    one heavy sample happened to touch would crowd out those seen again and again.
    """
    if not count:
        return None
    distinct, index = np.unique(vertices.ravel(), return_inverse=True)
    credits = np.broadcast_to(credits, vertices.shape).ravel()
    sums = np.bincount(index, credits).astype(np.float64)
    assured = sums - 0.99 * np.sqrt(np.bincount(index, credits * credits))
    best = np.argsort(-assured, kind="stable")[:count]
    best = best[sums[best] > 0]
    return distinct[best], sums[best]
