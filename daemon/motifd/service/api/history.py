"""Finds where a graph's stored results stop being comparable with those that it gives now."""

import json

from motifd.store.results import Results


def last_before_change(results: Results, count: int) -> float | None:
    """Among the latest `count` results, the Unix end of the last of another `GraphConfig.shape`.

    It blocks.
    """
    latest = (
        "SELECT end, shape FROM results WHERE graph = ?1 AND result IS NOT NULL "
        "ORDER BY end DESC LIMIT ?2"
    )
    rows = results.catalogue.query(
        "SELECT result FROM results WHERE graph = ?1 "
        f"AND end = (SELECT max(end) FROM ({latest}) WHERE shape != ?3)",
        *(results.graph, count, results.shape),
    )
    return float(json.loads(rows[0][0])["end"]) if rows else None
