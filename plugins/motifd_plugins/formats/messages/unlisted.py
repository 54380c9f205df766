"""The shapes of messages from no listed vendor: JSON, `key=value` pairs, arrows and bare pairs."""

from dataclasses import replace

from motifd_plugins.formats.logs import LOGS, ROLES, USUAL
from motifd_plugins.formats.messages.shape import IP, IPV4, Shape, both_ends

KEYS = Shape.of(USUAL, sign="==", is_sure=False)
"""Pairs with usual names, such as `src` and `dst`. Its sign is never looked for."""
COLON_KEYS = replace(KEYS, separator=":")
_ANY_LOG = {
    role: " ".join(getattr(log, role) for log in (*LOGS.values(), USUAL) if log.sport)
    for role in ROLES
}
JSON = Shape.of(USUAL, **_ANY_LOG, sign=('{"', '{ "'), is_json=True, is_sure=False)
"""A record of any known log, or one with usual names, among other messages."""
_MESSAGE_START = r"^(?:(?:[^:]|:\S)*[:\]-] )?"
"""The start of the line, or the end of a header with one tag at most."""
_OF_TRAFFIC = (
    r"(?i:\b(?:tcp|udp|icmp|sctp|gre|esp|proto|allow|accept|permit|pass|den[yi]|drop|block|reject|"
    r"conn|flow|session|packet|pkt|traffic))"
)
_WITH_PORT = rf"(?:{IPV4}|\[{IP}\]):\d+"
_BARE_ARROW = both_ends(rf"(?P<END>{IP}(?::\d+)?|\[{IP}\]:\d+)", " ?-+> ?")
UNLISTED = (
    ("key=value", KEYS),
    ("key: value", COLON_KEYS),
    # An arrow also shows a changed address, so a port or a word must speak for traffic.
    *(
        ("arrow", Shape(sign="->", pattern=pattern, is_sure=False))
        for pattern in (
            rf"(?:{_MESSAGE_START}|{_OF_TRAFFIC}.*?[\s:,(]){_BARE_ARROW}",
            rf"[\s:,(]{_BARE_ARROW}.*{_OF_TRAFFIC}",
            rf"[\s:,(](?P<src>{IP}(?::\d+)?|{_WITH_PORT}) ?-+> ?(?P<dst>{_WITH_PORT})",
        )
    ),
    (
        "pair",
        Shape(
            sign="  ",
            pattern=_MESSAGE_START
            + both_ends(rf"(?P<END>{IP})", r"[ \t,;]+")
            + r"(?:[ \t,;]+[\d.]+)* *$",
            is_sure=False,
        ),
    ),
)
"""These need no sign. They are tried last, on lines that no vendor's sign is sure of."""
