"""All that a plugin may import. Plugins register in the entry-point group `motifd`."""

import pluggy

from motifd.model.edges import edge_batch
from motifd.model.estimators import Estimate, Estimator, Task
from motifd.model.motif import Motif
from motifd.model.queries import (
    Adjacent,
    AllEdges,
    Degrees,
    EdgeCount,
    IthNeighbours,
    RandomEdges,
    RandomNeighbours,
    Rounds,
)
from motifd.model.sources import Input, Sink, Source, Stream

__all__ = [
    "API_VERSION",
    "Adjacent",
    "AllEdges",
    "Degrees",
    "EdgeCount",
    "Estimate",
    "Estimator",
    "Input",
    "IthNeighbours",
    "Motif",
    "RandomEdges",
    "RandomNeighbours",
    "Rounds",
    "Sink",
    "Source",
    "Stream",
    "Task",
    "edge_batch",
    "hookimpl",
]

API_VERSION = 1
hookimpl = pluggy.HookimplMarker("motifd")
