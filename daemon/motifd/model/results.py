"""Results as users see them. Their fields are the keys of the JSON."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Vertex:
    vertex: str
    estimate: float


@dataclass(frozen=True)
class Mover(Vertex):
    change: float
    """Against the windows before the alert."""


@dataclass(frozen=True, kw_only=True)
class MotifResult:
    motif: str
    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    exact: bool = False
    target_met: bool = False
    estimator: str
    passes: int = 0
    samples: int = 0
    failure: str | None = None
    top: list[Vertex] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Alert:
    alert: str
    motif: str
    type: str
    direction: str
    value: float
    lower: float
    upper: float
    baseline: float | None
    limit: float
    since: float
    labels: dict[str, str]
    top: list[Mover]


@dataclass(frozen=True, kw_only=True)
class Result:
    vertices: int | None
    edges: int
    passes: int
    complete: bool = True
    motifs: list[MotifResult]


@dataclass(frozen=True, kw_only=True)
class CountResult(Result):
    records: int | None
    skipped: int | None
    rejected: int | None


@dataclass(frozen=True, kw_only=True)
class WindowResult(Result):
    graph: str
    start: float
    end: float
    alerts: list[Alert]
