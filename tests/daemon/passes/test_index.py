import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from motifd.passes.index import Index

NEAR = st.lists(st.integers(0, 300), max_size=60)


@given(
    NEAR,
    NEAR,
    st.sampled_from([1, 10**12]),
    st.sampled_from([0, 2**62, 2**64 - 301]),
    st.integers(1, 99),
)
def test_it_finds_just_its_keys_be_they_close_or_apart(known, asked, step, base, run):
    known, asked = (
        np.array([(base + step * n) % 2**64 for n in ns], "u8") for ns in (known, asked)
    )
    asked, index = np.repeat(asked, run), Index(known)
    rows, slots = index.find(asked)
    assert sorted(index.keys.tolist()) == sorted(set(known.tolist()))
    assert np.array_equal(index.keys[index.slots], known)
    assert np.array_equal(rows, np.flatnonzero(np.isin(asked, known)))
    assert np.array_equal(index.keys[slots], asked[rows])
