"""Has the workers of a test run take turns at each kernel, so that only the first compiles it."""

import fcntl
import os

import pytest
from numba.core.compiler_lock import global_compiler_lock

from motifd.model import jit


@pytest.fixture(scope="session", autouse=True)
def compile_in_turns(tmp_path_factory):
    """Locks are taken from caller to callee, so two workers cannot wait for each other."""
    folder, held = tmp_path_factory.getbasetemp().parent, set()
    compile_now = jit._Kernel.compile

    def compile_in_turn(kernel, signature):
        name = f"{kernel.py_func.__module__}.{kernel.__name__}.lock"
        with global_compiler_lock:
            if name in held:
                return compile_now(kernel, signature)
            with (folder / name).open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                held.add(name)
                try:
                    return compile_now(kernel, signature)
                finally:
                    held.remove(name)
                    fcntl.flock(lock, fcntl.LOCK_UN)

    with pytest.MonkeyPatch.context() as patch:
        if "PYTEST_XDIST_WORKER" in os.environ:
            patch.setattr(jit._Kernel, "compile", compile_in_turn)
        yield
