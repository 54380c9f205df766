"""Any text: open its envelopes, decide what the payload is, and hand that to its scanner."""

from dataclasses import dataclass, replace

from motifd.plugin import Reading, Records, Vendor, _DetailedRecords, _Details, _formats, edge_batch
from motifd_plugins.formats import envelopes, jsonl, messages, table
from motifd_plugins.formats.envelopes import Payload, spreadsheets
from motifd_plugins.formats.envelopes import detection as envelope_detection
from motifd_plugins.formats.envelopes.detection import PREFIXES, UNDATED
from motifd_plugins.formats.logs import LOGS
from motifd_plugins.formats.messages import detection as message_detection
from motifd_plugins.formats.messages.unlisted import UNLISTED
from motifd_plugins.formats.messages.vendors import VENDORS
from motifd_plugins.formats.plan import Layout, Options
from motifd_plugins.formats.samples import ADDRESS
from motifd_plugins.formats.table.evidence import NoEdges

NAMES = tuple(dict.fromkeys((*table.FORMATS, "jsonl", *LOGS, *VENDORS)))
Layers = list[tuple[Layout, Payload]]
_UNREAD = ("not_traffic", "unknown_format", "not_an_address")
_HOST_OR_END = (
    "it is ambiguous whether a host's name stands between the time and the ends. "
    "Pass --src and --dst with the numbers of their columns."
)
_LONGEST_DOUBT = 1 << 15
"""After this many bytes without traffic, no table is expected among the messages."""


@dataclass(frozen=True)
class Text:
    """A format that `--format` names. `Auto` detects what these force."""

    name: str | None = None

    def detect(self, head: bytes, reading: Reading) -> Layout | None:
        if self.name and not reading.format:
            return None
        options, head = Options(**vars(reading)), _first_log(head)
        layers = envelope_detection.detect(head, options)
        has_semicolons = any(envelope["kind"] == "semicolons" for envelope, _ in layers)
        hint = spreadsheets.HINT if has_semicolons or spreadsheets.left_traces(head) else ""
        try:
            found = _by_plugin(layers, options) or _detect(head, layers, options)
        except ValueError as error:
            error.args = (f"{error}{hint}",)
            raise
        if not found:
            return None
        layout, layers = found
        about = {"envelope": [envelope["name"] for envelope, _ in layers]} | layout.get("about", {})
        if layout["kind"] == "messages":
            layers = _without_prefixes(layers)
        if layers:
            layout["skip"] = layers[-1][1].origin(layout.get("skip", 0), len(head))
            layout["multiline"] = False
        return layout | {
            "envelopes": [envelope for envelope, _ in layers],
            "timed": options.times != "unused" or "time" in layout.get("plan", ()),
            "applies_where": layout["kind"] != "plugin",
            "hint": hint,
            "about": about,
        }

    def parse(self, lines: bytes, layout: Layout) -> Records:
        payload = envelopes.unwrap_all(lines, layout["envelopes"], timed=layout["timed"])
        records = _parse(payload, layout)
        if not (layout["envelopes"] or layout.get("notices") or layout["hint"]):
            return records

        def outside(found: tuple[int, str], hint: str) -> tuple[int, str]:
            return payload.origin(found[0], len(lines)), found[1] + hint

        stop = None if records.stop is None else payload.origin(records.stop, len(lines))
        if stop is not None and layout["envelopes"] and layout["envelopes"][0]["kind"] == "csv":
            raise ValueError("its messages change their header. Export each log by itself.")
        details = records.details if isinstance(records, _DetailedRecords) else _Details()
        if "unknown_format" in details.skipped and _turns_to_messages(lines, layout):
            return Records(edge_batch([], []), 0, 0, None, 0)
        notices = {kind: (0, text) for kind, text in layout.get("notices", {}).items()}
        notices |= {
            kind: outside(notice, layout["hint"] * (kind in _UNREAD))
            for kind, notice in details.notices.items()
        }
        counts = records.edges, records.count, records.rejected
        fault = records.fault and outside(
            records.fault, layout["hint"] and "." + layout["hint"][:-1]
        )
        return _DetailedRecords(*counts, fault, stop, replace(details, notices=notices))

    def boundary(self, lines: bytes, layout: Layout) -> int:
        if layout["envelopes"]:
            return envelopes.boundary(lines, layout["envelopes"])
        return table.boundary(lines, layout) if layout["kind"] == "table" else len(lines)


class Auto(Text):
    opens_envelopes = True
    """If the plugin that `--format` names finds nothing, this asks it about the payload."""


def _first_log(head: bytes) -> bytes:
    """Zeek's logs may be joined end to end, and each is detected by itself."""
    first = head.find(b"#fields\t")
    second = head.find(b"#fields\t", head.find(b"\n", first)) if first >= 0 else -1
    return head[: head.rfind(b"\n", 0, second) + 1] if second >= 0 else head


def _turns_to_messages(lines: bytes, layout: Layout) -> bool:
    """Whether a known device writes to a syslog whose first messages passed for an edge list.

    The layout is then detected again. That cannot loop, as no such device wrote the first ones.
    """
    if "or_messages" not in layout:
        return False
    claims = messages.MessageReader(_first_log(lines), layout["or_messages"], None).claims
    return any(claim not in UNLISTED for claim in claims)


def _parse(payload: Payload, layout: Layout) -> Records:
    lines, kind = payload.lines, layout["kind"]
    if kind == "plugin":
        records: Records = _formats()[layout["format"]].parse(lines, layout["layout"])
        return records
    if kind == "other":
        return table.parse_other(lines, layout)
    return {"table": table, "json": jsonl, "messages": messages}[kind].parse(  # type: ignore[no-any-return]
        lines, layout, payload.times
    )


def _by_plugin(layers: Layers, options: Options) -> tuple[Layout, Layers] | None:
    """Plugins have been asked about the lines as they came. This asks about the payload."""
    for name, format_ in _formats().items() if layers else ():
        is_asked = options.format in (None, "auto", name) and not isinstance(format_, Text)
        detect = getattr(format_, "detect", None) if is_asked else None
        if detect and (found := detect(layers[-1][1].lines, options)) is not None:
            own = {key: found[key] for key in ("skip", "provisional") if key in found}
            about = {"format": name} | found.get("about", {})
            return own | {"kind": "plugin", "format": name, "layout": found, "about": about}, layers
    return None


def _detect(head: bytes, layers: Layers, options: Options) -> tuple[Layout, Layers] | None:
    if options.format == "auto":
        options = replace(options, format=None)
    is_vendor = options.format in VENDORS or isinstance(
        _formats().get(options.format or ""), Vendor
    )
    if options.format and options.format not in NAMES and not is_vendor:
        return None
    is_numbered = any(name and name.isdecimal() for name in (options.src, options.dst))
    if is_numbered and _counts_header_words(head, layers, options):
        layers = []
    payload = layers[-1][1].lines if layers else head
    spreadsheets.refuse_split_json(payload)
    is_json = options.format == "jsonl" or (
        options.format not in table.FORMATS and jsonl.recognises(payload)
    )
    is_dated = any(envelope["kind"] not in UNDATED for envelope, _ in layers)
    if is_json and (not is_dated or jsonl.are_arrays(payload)):
        return jsonl.detect(payload, options, dated=is_dated), layers
    is_table = options.format in table.FORMATS or is_numbered
    if not is_json and (is_table or table.has_header(payload, options)):
        return _table(payload, layers, options), layers
    outer = _without_prefixes(layers)
    lines = outer[-1][1].lines if outer else head
    if not (layers or is_vendor or message_detection.may_be_messages(lines, options)):
        return _table(payload, layers, options), layers
    evidence = message_detection.detect(lines, options, enveloped=bool(layers))
    is_only_a_vendor = is_vendor and options.format not in LOGS
    if is_only_a_vendor or (not evidence.is_general and (layers or evidence.share > 0.5)):
        return evidence.layout, layers
    if evidence.share > 0.5 and not evidence.layout["about"]["format"].startswith("pair"):
        return evidence.layout, layers
    try:
        if is_json:
            raise NoEdges("", 0)
        layout = _table(payload, layers, options)
        is_bare = layout.get("chosen_by") == "position" and not layout["about"]["columns"]
        if is_bare and [envelope["kind"] for envelope, _ in layers] == ["syslog"]:
            layout["or_messages"] = evidence.layout
        if not (layers and layout.get("provisional")):
            return layout, layers
    except ValueError as error:
        if not (layers or evidence.share):
            raise
        if not isinstance(error, NoEdges) or "Pass --src" in str(error):
            evidence.layout.setdefault("cause", str(error))
    return evidence.layout | {
        "provisional": not evidence.share and len(head) < _LONGEST_DOUBT
    }, layers


def _table(payload: bytes, layers: Layers, options: Options) -> Layout:
    kinds = [envelope["kind"] for envelope, _ in layers]
    is_dated = any(kind not in UNDATED for kind in kinds)
    try:
        layout = table.detect(payload, options, dated=is_dated)
    except NoEdges as error:
        if kinds == ["timestamp"] and "--src 2 --dst 3" in str(error):  # Those count the time too.
            raise ValueError(_HOST_OR_END) from None
        raise
    is_by_position = kinds[-1:] == ["timestamp"] and layout.get("chosen_by") == "position"
    if is_by_position and _may_start_with_a_host(payload, layout):
        raise ValueError(_HOST_OR_END)
    return layout | {"among_messages": bool(layers) and kinds != ["timestamp"] and is_dated}


def _may_start_with_a_host(payload: bytes, layout: Layout) -> bool:
    """As in `gw alice bob` or `gw 7 8`, but not `alice bob 0.5`."""
    are_numbers = [word[:1].isdigit() for word in payload.lstrip().partition(b"\n")[0].split()[:3]]
    has_no_header = not layout["about"]["columns"]
    return are_numbers[2:] == [False] or (are_numbers == [False, True, True] and has_no_header)


def _without_prefixes(layers: Layers) -> Layers:
    """Messages are read together with their syslog header, which may hold their fields."""
    while layers and layers[-1][0]["kind"] in PREFIXES:
        layers = layers[:-1]
    return layers


def _counts_header_words(head: bytes, layers: Layers, options: Options) -> bool:
    """Whether the numbers of `--src` and `--dst` count the words of a syslog header too."""
    if len(layers) != 1 or layers[0][0]["kind"] not in (*PREFIXES, "cri"):
        return False
    numbers = [int(name[:9]) for name in (options.src, options.dst) if name and name.isdecimal()]
    whole, inner = (
        lines.lstrip().partition(b"\n")[0].decode(errors="replace").split()
        for lines in (head, layers[0][1].lines)
    )
    if len(inner) < 2 or all(
        0 < n <= len(inner) and ADDRESS.fullmatch(inner[n - 1]) for n in numbers
    ):
        return False
    return len(whole) - len(inner) < min(numbers) and max(numbers) <= len(whole)
