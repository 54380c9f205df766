"""How one kind of message is described: the public `Vendor`, and what built-in ones add to it."""

from collections.abc import Callable
from dataclasses import dataclass

from motifd.plugin import Vendor
from motifd_plugins.arrays import Bytes, Flags, Integers
from motifd_plugins.formats.logs import ROLES, Log, Test


@dataclass(frozen=True, kw_only=True)
class Shape(Vendor):
    """One kind of message: the text that it is known by, and where its fields are."""

    separator: str = "="
    stops: str = '\t,;|]"'
    """What ends an unquoted value, besides a space."""
    spaced: bool = False
    """Whether an unquoted value may hold spaces."""
    bars: int = 0
    """How many `|` follow the sign before the pairs start."""
    declares_delimiter: bool = False
    """Whether a field after the bars may say what stands between the pairs."""
    is_json: bool = False
    has_ports: bool = False
    """Whether every address has a port after it."""
    date_order: str | None = None
    lost: Test | None = None
    """Matches a message which says that the device lost records."""
    is_sure: bool = True
    """Whether the sign alone shows who wrote the line. If not, both ends must be addresses."""
    has_common_sign: bool = False
    """Whether the sign is a key that unlisted logs may have too."""
    landmarks: tuple[tuple[str, Callable[[Bytes, Integers], Flags]], ...] = ()
    """Some of the `columns` in their order, each with a test that fails if a line has another."""

    @classmethod
    def of(cls, log: Log, **others: object) -> "Shape":
        fields = {role: getattr(log, role) for role in ROLES}
        return cls(**fields | others)  # type: ignore[arg-type]


IPV4 = r"\d+\.\d+\.\d+\.\d+"
IP = rf"(?:{IPV4}|[0-9a-fA-F]*:[0-9a-fA-F.]*:(?:[0-9a-fA-F:.]*[0-9a-fA-F]|[0-9a-fA-F:]*::)?)"
"""Patterns for an address."""


def both_ends(end: str, between: str, *, dst_first: bool = False) -> str:
    """A pattern for the source, then `between`, then the destination.

    In `end`, the group names `END` and `PORT` become `src` and `sport`, or `dst` and `dport`.
    """
    src, dst = (
        end.replace("END", e).replace("PORT", p) for e, p in (("src", "sport"), ("dst", "dport"))
    )
    return dst + between + src if dst_first else src + between + dst
