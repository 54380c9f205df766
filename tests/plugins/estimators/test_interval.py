import numpy as np
import pytest
from scipy.stats import chi2

from motifd_plugins.estimators.interval import gamma_interval


@pytest.mark.parametrize("hits", [1, 7, 110, 120, 50_000])
def test_equal_rare_hits_get_the_exact_poisson_interval(hits):
    expected = hits, chi2.ppf(0.025, 2 * hits) / 2, chi2.ppf(0.975, 2 * hits + 2) / 2
    assert gamma_interval(np.ones(hits), 10**12, 1, 0.95) == pytest.approx(expected, rel=1e-4)
