"""Edges from Python that are not quite pairs of ids."""

import io
from math import nan

import numpy as np
import pytest

import motifd

TRIANGLE = [(1, 2), (2, 3), (3, 1)]


@pytest.mark.parametrize(
    "rows", [io.StringIO("10 20\n20 30\n"), {"edges.txt"}, [{"src": 1, "dst": 2}]]
)
def test_lines_and_dicts_are_refused(rows):
    with pytest.raises(ValueError, match="each must be a pair, and one is a"):
        motifd.count(rows)


@pytest.mark.parametrize(
    "rows",
    [
        [(1, 2.0), (2, 3.0), (3, 1.0)],
        np.array([*TRIANGLE, (1, 0.5)]),
        {"ab", "bc", "ca"},
    ],
)
def test_equal_numbers_are_one_vertex_and_two_letters_a_pair(rows):
    result = motifd.count(rows)
    assert (result.vertices, result.motifs[0].estimate) == (len(rows), 1)


@pytest.mark.parametrize(
    "rows",
    [[*TRIANGLE, (1, None), (nan, 2)], np.array([*TRIANGLE, (1, nan), (nan, 2)])],
)
def test_a_pair_without_an_end_is_left_out_with_a_warning(rows, caplog):
    result = motifd.count(rows)
    assert (result.vertices, result.edges, result.skipped_by_reason) == (3, 3, {"no_edge": 2})
    assert "None or NaN for an end" in caplog.text


@pytest.mark.parametrize("time", [None, nan, 1.7e12])
def test_a_pair_without_a_usable_time_is_left_out_with_a_warning(time, caplog):
    assert [each.edges for each in motifd.replay([(1, 2, 5), (2, 3, time)], window="10s")] == [1]
    assert "Unix time in seconds" in caplog.text
    assert list(motifd.replay([(2, 3, time)], window="10s")) == []
