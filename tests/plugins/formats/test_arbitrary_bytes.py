"""Whatever the bytes: edges or a refusal, with every kernel's reads checked against its bounds."""

import os
import subprocess
import sys
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from motifd.model.errors import InputError
from tests.processes import ROOT
from tests.reading import chunks

PIECES = [*(bytes([byte]) for byte in b" \t,;|\n\n\n\r\"'\\{}[]:#%-+./019aeT\0\xff\xc2\xa0")]
PIECES += [
    b"src",
    b"dst",
    b'"src":',
    b'"dst":',
    b"\\u00",
    b"\\ud83d",
    b"2024-01-02",
    b" 12:",
    b"null",
]
NOISE = st.lists(st.sampled_from(PIECES) | st.binary(max_size=3), max_size=40).map(b"".join)
HEADS = [
    *(b"", b"1 2 3 +\n", b"a\tb\t3\t-\n", b"src,dst,time,op\n", b"% bip\n", b"%%MatrixMarket\n"),
    *(b'{"src":1,"dst":2,"time":3}\n', b'{"src":1,"dst":2,"time":3}\n{"src":"', b"[1,2,3]\n["),
    *(b"#fields\tid.orig_h\tid.resp_h\tts\n", b"sa,da,ts\n", b"PAR1\x15", b"\x1f\x8b", b"\xff\xfe"),
]
OPTIONS = [{}, {"times": "needed"}, {"time": "3"}, {"time": "3", "op": "4"}, {"format": "jsonl"}]
OPTIONS += [{"op": "1"}, {"op": "3"}]


@settings(max_examples=1500)
@given(st.sampled_from(HEADS), NOISE, st.sampled_from(OPTIONS))
def feed(head, noise, options):
    with suppress(InputError):
        assert all(chunk.skipped >= 0 for chunk in chunks(head + noise, **options))


def test_no_crash_and_no_read_out_of_bounds():
    cache = ROOT / ".pytest_cache" / "checked-kernels"
    checked = os.environ | {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(cache),
        "NUMBA_OPT": "0",
    }
    script = "import tests.conftest, tests.plugins.formats.test_arbitrary_bytes as t; t.feed()"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, env=checked, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
