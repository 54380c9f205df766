"""What an estimator is given and what it returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from motifd.model.arrays import Floats, Words
from motifd.model.motif import Motif
from motifd.model.queries import Rounds


@dataclass(frozen=True)
class Estimate:
    """A count with its interval. An exact count is an int, and both bounds equal it."""

    value: float
    lower: float
    upper: float
    exact: bool = field(default=False, kw_only=True)
    top: tuple[Words, Floats] | None = field(default=None, kw_only=True, compare=False)
    """Distinct vertices and the copies that each lies in: at least the task's `top` largest."""
    method: str | None = field(default=None, kw_only=True)
    """The name to report, where an estimator handed the work to another."""


@dataclass(frozen=True, kw_only=True)
class Task:
    """One run of an estimator on one motif."""

    motif: Motif
    rng: np.random.Generator
    """The only source of randomness, so that a seed fixes the result."""
    samples: int
    """How many samples may be alive at once."""
    induced: bool = False
    confidence: float = 0.95
    top: int = 0
    """How many of the vertices in the most copies are wanted."""
    edges: int | None = None
    """The number of edges, where it is known without a pass."""
    memory: int = 1 << 29
    """Bytes for the answer to `AllEdges` and all that is built from it."""
    threads: int = 1
    trial: bool = False
    """Whether this run is a pilot, whose only use is to size the next."""
    pilot: Estimate | None = None
    """The run on this same graph that `samples` was sized from."""
    capped: bool = False
    """Whether the error target calls for more samples than memory holds."""


class Estimator(Protocol):
    """A dataclass whose fields are its options. It refuses a task by raising ValueError.

    Optional members:
      `check(motif)` raises ValueError, before any input is read, for a motif that it never counts;
      `sample_bytes(motif)` is the memory that one sample takes, its queries included;
      `most_runs` limits the runs, pilots included, that may be spent on the error target;
      `sample(task, count)` draws uniform copies: rows of one vertex for each of the motif's.
    """

    def estimate(self, task: Task) -> Rounds[Estimate]: ...
