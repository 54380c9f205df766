"""The field names of known logs. Each field lists its spellings, the preferred one first."""

from typing import NamedTuple


class Log(NamedTuple):
    src: tuple[str, ...]
    dst: tuple[str, ...]
    time: tuple[str, ...]
    signs: tuple[str, ...]
    """Fields of which any one tells this log from others with the same names."""
    noise: str = ""
    """A pattern for lines that are no records."""


LOGS = {
    "zeek": Log(
        ("id.orig_h", "id_orig_h"), ("id.resp_h", "id_resp_h"), ("ts",), ("id.orig_h", "id_orig_h")
    ),
    "argus": Log(
        ("srcaddr", "saddr"),
        ("dstaddr", "daddr"),
        ("starttime", "stime", "lasttime"),
        ("starttime", "stime", "lasttime", "totpkts"),
    ),
    "nfdump": Log(
        ("sa", "srcaddr"),
        ("da", "dstaddr"),
        ("ts", "firstseen"),
        ("sa", "firstseen"),
        r"(?m)^(?:Summary.*|flows,bytes.*|No match.*|[0-9]+(?:,[0-9]+){5})$",
    ),
    "suricata": Log(("src_ip",), ("dest_ip",), ("timestamp",), ("event_type",)),
    "hubble": Log(
        ("flow.ip.source", "ip.source"),
        ("flow.ip.destination", "ip.destination"),
        ("flow.time", "time"),
        (
            "flow.verdict",
            "flow.ip.source",
            "ip.source",
            "lost_events.source",
            "node_status.state_change",
        ),
    ),
    "goflow2": Log(
        ("src_addr", "srcaddr"),
        ("dst_addr", "dstaddr"),
        ("time_flow_start_ns", "time_received_ns", "time_flow_start", "timeflowstart"),
        ("sampler_address", "sampleraddress", "time_flow_start_ns", "time_received_ns"),
    ),
    # Last, since others have its names too.
    "vpc": Log(
        ("srcaddr", "pkt-srcaddr", "pkt_srcaddr"),
        ("dstaddr", "pkt-dstaddr", "pkt_dstaddr"),
        ("start", "end"),
        ("srcaddr", "pkt-srcaddr", "pkt_srcaddr"),
    ),
}

VPC_DEFAULT = (
    "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes "
    "start end action log-status"
)
