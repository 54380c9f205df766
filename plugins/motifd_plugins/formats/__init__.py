"""The built-in formats: three parsers, and a table of the field names in known logs."""

from dataclasses import dataclass

from motifd.plugin import Format, Reading, Records, hookimpl
from motifd_plugins.formats import jsonl, table
from motifd_plugins.formats.columns import Layout
from motifd_plugins.formats.logs import LOGS
from motifd_plugins.formats.parquet import Parquet


@dataclass(frozen=True)
class Text:
    """Lines of JSON or of delimited fields. The nameless one detects what the others force."""

    name: str | None = None

    def detect(self, head: bytes, reading: Reading) -> Layout | None:
        if self.name and not reading.format:
            return None
        if self.name == "jsonl" or (self.name not in table.FORMATS and jsonl.recognises(head)):
            return jsonl.detect(head, reading)
        return table.detect(head, reading)

    def parse(self, lines: bytes, layout: Layout) -> Records:
        return jsonl.parse(lines, layout) if layout["json"] else table.parse(lines, layout)

    def boundary(self, lines: bytes, layout: Layout) -> int:
        return len(lines) if layout["json"] else table.boundary(lines, layout)


@hookimpl
def register_formats() -> dict[str, Format | Parquet]:
    named = {name: Text(name) for name in (*table.FORMATS, "jsonl", *LOGS)}
    return {**named, "parquet": Parquet(), "auto": Text()}
