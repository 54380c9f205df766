"""What to count and how, checked before any input is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from motifd.model.errors import InputError
from motifd.model.estimators import Estimator
from motifd.model.motif import Motif
from motifd.model.text import explain
from motifd.registry.plugins import registry
from motifd.registry.settings import build


@dataclass(frozen=True, kw_only=True)
class Counting:
    """Its fields are the flags of `count` and the keys of a graph."""

    motifs: Sequence[str] = ("triangle",)
    estimator: str = "auto"
    options: dict[str, Any] = field(default_factory=dict)
    induced: bool = False
    error: float = 0.05
    confidence: float = 0.95
    samples: int | None = None
    seed: int | None = None
    top: int = 0

    def __post_init__(self) -> None:
        for wrong, message in (
            (not self.motifs, "motifs is empty. Name one, such as triangle."),
            (not 0 < self.error < 1, "error must be between 0 and 1. For ±5%, give 0.05."),
            (not 0 < self.confidence < 1, "confidence must be between 0 and 1, such as 0.95."),
            (self.samples is not None and self.samples < 1, "samples must be 1 or more."),
            (self.seed is not None and self.seed < 0, "seed must be 0 or more."),
            (not 0 <= self.top <= 100_000, "top must be from 0 to 100000."),
        ):
            if wrong:
                raise InputError(message)
        named: dict[str, Motif] = {}
        for motif in self.patterns:
            if named.setdefault(motif.name, motif) != motif:
                raise InputError(f"two motifs are named {motif.name!r}. Rename one.")
            try:
                getattr(self.method, "check", lambda _: None)(motif)
            except Exception as error:
                raise InputError(explain(error)) from None

    @cached_property
    def patterns(self) -> list[Motif]:
        return [Motif.parse(text) for text in self.motifs]

    @cached_property
    def method(self) -> Estimator:
        cls = registry().get("estimator", self.estimator)
        method: Estimator = build(cls, self.options, f"{self.estimator} option ")
        return method
