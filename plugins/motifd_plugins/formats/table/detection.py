"""The layout of a table, from its first lines."""

import re
from dataclasses import dataclass, field, replace

from motifd_plugins.formats.column_plan import describe, plan_columns
from motifd_plugins.formats.columns import Columns, choose
from motifd_plugins.formats.names import is_header, listing
from motifd_plugins.formats.plan import Layout, Options
from motifd_plugins.formats.samples import address_columns, column, notices_about_ids
from motifd_plugins.formats.table.evidence import NoEdges, refuse_unless_edges, row_check
from motifd_plugins.formats.table.headers import find_header, implied, lists_nodes
from motifd_plugins.formats.table.others import refuse_matrix, refuse_others
from motifd_plugins.formats.table.rows import DELIMITERS, choose_delimiter, count_titles, split_row

FORMATS = {"edgelist": "\t ", "csv": ",;|", "tsv": "\t", "mtx": " ", "konect": " "}
"""The delimiters that each name allows."""
_ROWS = 200
_RECORD = re.compile(r"[ \t]*+(?![#%])[,;|\s]*+[^,;|\s]")


@dataclass
class _Table:
    """The lines of a head, and what has been found out so far."""

    lines: list[str]
    records: list[int]
    """The numbers of the lines that may still be records."""
    kind: str | None = None
    delimiter: str | None = None
    names: list[str] = field(default_factory=list)
    bipartite: bool = False
    log: str | None = None
    """Set where its rows imply the names."""
    other: str | None = None
    """What it is, if it lists no edges."""

    def rows(self, count: int | None = None) -> list[list[str]]:
        return [split_row(self.lines[at], self.delimiter or " ") for at in self.records[:count]]

    def texts(self, count: int) -> list[str]:
        return [self.lines[at] for at in self.records[:count]]


def has_header(head: bytes, options: Options) -> bool:
    """Whether the lines say what they are, or are the rows of a known log."""
    return _declared(head.decode(errors="replace"), options)[1]


def detect(head: bytes, options: Options, *, dated: bool = False) -> Layout:
    """`dated` says that an envelope gives each line a time."""
    text = head.decode()
    table, is_declared = _declared(text, options)
    is_guess = not (is_declared or options.format or (options.src and options.dst))
    if not (options.format or table.kind or table.other):
        refuse_others(text)
    if not is_declared:
        _general(table, options, is_guess, dated)
    if table.other:
        skip = sum(len(line.encode()) + 1 for line in _comments(table.lines))
        return {
            "kind": "other",
            "skip": skip,
            "what": table.other,
            "about": {"format": table.other},
        }
    if table.kind == "konect":
        options = _konect_columns(text, options)
    start = table.records[0] if table.records else len(table.lines)
    if not table.delimiter:
        columns, rows, start = Columns(0, 1), [], len(_comments(table.lines))
    else:
        rows = table.rows(None if options.time or options.times != "unused" else _ROWS)
        if table.delimiter == "\t" and len(table.names) <= 2:
            rows = [row if len(row) > 1 else row[0].split() for row in rows]
        try:
            columns = choose(table.names, rows, options, log=table.log, dated=dated)
        except ValueError as error:
            if not table.names and "an edge's ends" in str(error):
                raise NoEdges(str(error), start) from None
            raise
    plan = plan_columns(columns, table.names, rows, options, dated=dated)
    plan["is_log"] |= table.kind == "zeek"
    delimiter, rows = table.delimiter or " ", rows[:_ROWS]
    kind = columns.log or table.kind or {" ": "edgelist", "\t": "tsv"}.get(delimiter, "csv")
    named = max(columns[:2]) < len(table.names)
    check = None
    if options.format not in FORMATS and table.kind not in FORMATS and table.delimiter:
        check = row_check(rows, len(table.names), columns, delimiter, implied=bool(table.log))
    ends = [] if plan.get("ports_follow") else [column(rows, at) for at in columns[:2]]
    return {
        "kind": "table",
        "skip": sum(len(line.encode()) + 1 for line in table.lines[:start]),
        "provisional": not table.delimiter,
        "delimiter": delimiter,
        "quotes": table.kind != "zeek",
        "multiline": delimiter != " " and table.kind != "zeek" and (named or delimiter != "\t"),
        "names": [table.names[at] if named else "" for at in columns[:2]],
        "movable": table.kind != "zeek" and is_header(table.names, options),
        "lenient": delimiter == "\t" and len(table.names) <= 2,
        "bipartite": table.bipartite,
        "quarters": "sa4" in table.names and not (options.src or options.dst),
        "log": columns.log,
        "plan": plan,
        "check": check,
        # Any few words pass for a table without a header, so JSON after them is the real data.
        "yields_to_json": "words" in check if check else not (table.names or options.format),
        "chosen_by": columns.chosen_by,
        "notices": notices_about_ids(ends, options.ids) | _notices(columns, rows, is_guess),
        "about": {
            "format": kind,
            "delimiter": DELIMITERS.get(delimiter, delimiter),
            "lines_above": start,
            "columns": table.names,
            **describe(columns, table.names, plan),
        },
    }


def _notices(columns: Columns, rows: list[list[str]], is_guess: bool) -> dict[str, str]:
    if not is_guess or columns.chosen_by != "position" or not rows:
        return {}
    addresses = address_columns(rows, range(min(len(rows[0]), _ROWS)))
    if len(addresses) < 3:
        return {}
    return {
        "columns": f"the columns {', '.join(str(at + 1) for at in addresses)} hold addresses, and "
        f"{columns.src + 1} and {columns.dst + 1} are taken for the ends. Say which with --src "
        "and --dst."
    }


def _declared(text: str, options: Options) -> tuple[_Table, bool]:
    lines = text.split("\n")[:-1]
    records = [at for at, line in enumerate(lines) if _RECORD.match(line)]
    table, comments = _Table(lines, records), _comments(lines)
    if records and lines[records[0]].startswith(">== "):
        table.other = "Zeek's summary of connections"
    return table, bool(
        table.other
        or _zeek(table, comments, options)
        or _matrix(table, comments, options)
        or _known_names(table, options)
    )


def _comments(lines: list[str]) -> list[str]:
    return lines[: next((at for at, line in enumerate(lines) if _RECORD.match(line)), len(lines))]


def _zeek(table: _Table, comments: list[str], options: Options) -> bool:
    delimiter, path = "\t", None
    for line in comments:
        if separator := re.fullmatch(r"#separator (?:\\x(09|[2-7][0-9a-fA-F])|([!-~]))\s*", line):
            delimiter = separator[2] or chr(int(separator[1], 16))
        elif line.startswith("#path" + delimiter):
            path = line[6:46].strip(delimiter)
        elif line.lower().startswith("#fields" + delimiter):
            table.kind, table.delimiter = "zeek", delimiter
            table.names = split_row(line, delimiter)[1:]
    has_ends = is_header(table.names, options) and path != "dhcp"
    if table.kind and path and not (has_ends or options.src or options.dst):
        table.other = f"Zeek's {path} log"
    return table.kind is not None


def _matrix(table: _Table, comments: list[str], options: Options) -> bool:
    """Matrix Market and KONECT. In a bipartite file, the two sides number their vertices apart."""
    banner = " ".join(comments).lower().split()
    if "%%matrixmarket" in banner or options.format == "mtx":
        if "array" in banner[:4]:
            raise ValueError("this is a dense Matrix Market array. Save it in coordinate form.")
        size = table.lines[table.records.pop(0)].split() if table.records else []
        if not all(word.rstrip(",;").isdecimal() for word in size[:2]):
            raise ValueError(
                f"the matrix's size is not given in numbers ({listing(size)}). Its first line "
                "below the comments must hold the rows, the columns and the entries."
            )
        table.kind, table.bipartite = "mtx", size[:1] != size[1:2]
    elif banner[:2] in (["%", "sym"], ["%", "asym"], ["%", "bip"]) or options.format == "konect":
        table.kind, table.bipartite = "konect", banner[1:2] == ["bip"]
    else:
        return False
    table.delimiter = " "
    return True


def _konect_columns(text: str, options: Options) -> Options:
    """In a dynamic network, the third column adds or removes the edge."""
    if re.match(r"(?i)\s*%\s*\w+\s+dynamic\b", text):
        has_times = re.search(r"(?m)^[0-9]+(?:[ \t]+\S+){3}", text)
        options = replace(options, op=options.op or "3", time=options.time or (has_times and "4"))
    return replace(options, time=options.time or "4") if options.times == "needed" else options


def _known_names(table: _Table, options: Options) -> bool:
    among = list(FORMATS.get(options.format or "", DELIMITERS))
    if hint := re.fullmatch(r'"?sep=([\t;|, ])"?', "".join(table.texts(1))):
        table.delimiter, among, table.records = hint[1], [hint[1]], table.records[1:]
    if header := find_header(table.texts(24), among, options):
        place, table.delimiter, table.names = header
        table.records = table.records[place + 1 :]
        if _has_row_names(table.names, table.rows(_ROWS)):
            table.names = ["", *table.names]
    elif table.records and (known := implied(table.texts(20), options)):
        table.log, table.delimiter, table.names = known
    return bool(table.names)


def _general(table: _Table, options: Options, is_guess: bool, is_message: bool) -> None:
    lines, comments = table.lines, _comments(table.lines)
    among = [table.delimiter] if table.delimiter else FORMATS.get(options.format or "", DELIMITERS)
    table.delimiter = choose_delimiter(table.texts(_ROWS), list(among))
    if not table.delimiter:
        return
    rows = table.rows(_ROWS)
    if table.delimiter == "\t":
        rows = [row if len(row) > 1 or at == 0 else row[0].split() for at, row in enumerate(rows)]
    if is_guess and lists_nodes(rows[0]):
        table.other = f"a table of vertices, with the columns {listing(rows[0])}"
        return
    if is_guess:
        refuse_matrix(rows)
    apart = [not "".join(lines[at + 1 : at + 2]).strip(",;| \t") for at in table.records[:_ROWS]]
    titles, header = count_titles(rows, apart, table.delimiter)
    if is_guess:
        sample = [(at, lines[at]) for at in table.records[titles:_ROWS]]
        refuse_unless_edges(rows[titles:], sample, table.delimiter, is_message=is_message)
    table.names, table.records = rows[titles - 1] if header else [], table.records[titles:]
    if not header and (comment := next(filter(str.strip, reversed(comments)), "")):
        for delimiter in table.delimiter, " ":
            names = split_row(comment.lstrip("#% \t").removeprefix("Fields:"), delimiter)
            if len(names) == len(rows[titles]) and is_header(names, options):
                table.names = names
    if not table.names and any(value.startswith("eni-") for value in rows[titles]):
        table.log = "vpc"


def _has_row_names(names: list[str], rows: list[list[str]]) -> bool:
    """R's `write.table` numbers its rows in a first column that the header does not name."""
    numbered = all(row[:1] == [str(at)] for at, row in enumerate(rows, 1))
    return numbered and len(rows) > 1 and {len(row) for row in rows} == {len(names) + 1}
