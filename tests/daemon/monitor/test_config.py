import pytest

from motifd.model.errors import InputError
from motifd.monitor.config import load_config
from tests.processes import FILE, ROOT, graph

GOOD = FILE + graph(window="1h")
ALERT = '[[graphs.g.alerts]]\nname = "A"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("memroy = 1\n" + GOOD, 'memroy: unknown key. Did you mean "memory"'),
        (GOOD + "motiffs = []", 'graphs.g.motiffs: .*"motifs"'),
        (GOOD.replace("poll", "fromat"), 'sources.s.fromat: .*"format"'),
        (GOOD.replace("file", "fiel"), 'sources.s.type: .*"file"'),
        (GOOD.replace('["s"]', '["t"]'), "no source 't'"),
        (GOOD + "every = 5", "graphs.g.every: '5' is not a span"),
        (GOOD + 'every = "0s"', "graphs.g.every: it must be 1ms or longer"),
        (FILE + graph(window=10), "graphs.g.window: '10' is not a span"),
        (FILE + graph(window="0s"), "graphs.g.window: it must be 1ms or longer"),
        (GOOD + 'clock = "event"\nlateness = 5', "graphs.g.lateness: '5' is not a span"),
        (GOOD + "error = 5", "between 0 and 1"),
        (GOOD + "samples = true", "graphs.g.samples"),
        (GOOD + 'estimator = "ers"\nmotifs = ["paw"]', "cliques only"),
        (GOOD + "options = {wrok = 1}", "wrok: unknown key"),
        (GOOD + ALERT + 'type = "change"', r"alerts\[1\]: .* needs rise or fall"),
        (GOOD + ALERT + 'type = "anomaly"\nabove = 3', "has no above"),
        (GOOD + ALERT + 'type = "anomaly"\nmotif = "wedge"', "none of the graph's"),
        ('memory = "1MiB"\n' + GOOD, "at least 512MiB"),
        ('listen = "9"\n' + GOOD, "listen: .*HOST:PORT"),
        (GOOD + "[x", "line|end of document"),
        (FILE, "no graph"),
        (GOOD + '[notifiers]\ntype = "webhook"', r"with \[\[notifiers\]\]"),
    ],
)
def test_faults_name_place_cause_and_cure(written, text, message):
    with pytest.raises(InputError, match=f"c.toml: .*({message})"):
        load_config(written(text, "c.toml"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_as_windows_saves_it(written, tmp_path, encoding):
    config = load_config(written(f"# café\n{GOOD}".replace("\n", "\r\n").encode(encoding)))
    assert config == load_config(written(GOOD))
    assert config.sources["s"].source.path == tmp_path / "*.log"


def test_the_shipped_configs_are_valid():
    paths = list(ROOT.glob("config/*.toml"))
    assert len(paths) > 4
    assert all(load_config(path).graphs for path in paths)
