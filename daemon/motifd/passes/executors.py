"""Who scans the shards of a pass: threads of this process, or the workers of a Dask cluster."""

import inspect
import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from motifd.model.cores import usable_cores
from motifd.model.deadline import Overdue, call_within
from motifd.model.errors import InputError, RunError
from motifd.model.graphs import ReportingShard, Shard
from motifd.model.read_memory import POOL
from motifd.model.text import redact
from motifd.model.units import MIB
from motifd.passes.gatherer import Gatherer

log = logging.getLogger(__name__)
Check = Callable[[], None]
"""Called between blocks. It raises to end the pass."""
_MEMORY_A_THREAD = 128 * MIB
_POLL = 0.5
_WAIT_FOR_WORKERS = 5.0
_WAIT_FOR_SCHEDULER = 10.0
_WAIT_FOR_HEARTBEAT = 20.0


def usable_threads() -> int:
    """The cores that this process may use, up to 8, as far as memory holds their blocks."""
    return min(usable_cores(), 8, POOL.ceiling // _MEMORY_A_THREAD)


class Threads:
    remote = False

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def scan(self, shards: Sequence[Shard], gatherer: Gatherer, check: Check) -> None:
        lanes = min(self.threads, len(shards))

        def work(shard: Shard) -> None:
            for block in shard.blocks(self.threads // lanes):
                check()
                gatherer.add(block)

        if lanes > 1:
            with ThreadPoolExecutor(lanes) as pool:
                list(pool.map(work, shards))
        else:
            list(map(work, shards))

    def connect(self) -> Any:
        """Fail now, before any input is read, if passes cannot be made."""

    def close(self) -> None:
        """Threads last for one pass only."""


class Cluster(Threads):
    """Sends each worker the queries and where its shards are, and merges what comes back.

    While the cluster has no workers, or one hangs, this process scans, to the same result.
    """

    remote = True

    def __init__(self, address: str, threads: int) -> None:
        super().__init__(threads)
        self._address = address
        self._client: Any = None
        self._lock = threading.Lock()
        self._working_locally = False
        self._heartbeats: dict[str, tuple[float, float]] = {}
        """Each worker's last one, by the scheduler's clock and by this process's."""

    def scan(self, shards: Sequence[Shard], gatherer: Gatherer, check: Check) -> None:
        client = self.connect()
        try:
            left = self._scan_on_workers(client, shards, gatherer, check)
        except Overdue:
            self.close()
            raise self._failure(f"no answer in {_WAIT_FOR_SCHEDULER:g} s") from None
        except (InputError, RunError):
            raise
        except Exception as error:
            self.close()
            raise self._failure(error) from error
        if left:
            super().scan(left, gatherer, check)

    def _scan_on_workers(
        self, client: Any, shards: Sequence[Shard], gatherer: Gatherer, check: Check
    ) -> Sequence[Shard]:
        """Returns the shards that no worker was there to scan."""
        threads = self._worker_threads(client)
        if self._working_locally and not threads:
            return shards
        groups = min(len(shards), max(threads, 1))
        with warnings.catch_warnings(action="ignore"):  # Dask frowns on large arguments.
            # A task, not scattered data, so that it is made again if its worker dies.
            blank = client.submit(bytes, pickle.dumps(gatherer), pure=False)
        shares = [shards[group::groups] for group in range(groups)]
        futures = [
            client.submit(_gather, blank, pickle.dumps(share), pure=False, retries=1)
            for share in shares
        ]
        last_seen, patience = time.monotonic(), _POLL
        while futures:
            check()
            if (answer := _result(futures[-1], patience)) is not None:
                futures.pop()
                _merge(answer, gatherer, shares[len(futures)])
                last_seen = time.monotonic()
            elif self._worker_threads(client):
                # A fetch that runs out of time starts again, so the next one gets longer.
                patience = 2 * patience if futures[-1].done() else _POLL
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _WAIT_FOR_WORKERS:
                break
        self._report(working_locally=bool(futures))
        for future in blank, *futures:
            future.release()
        return [shard for share in shares[: len(futures)] for shard in share]

    def _worker_threads(self, client: Any) -> int:
        """0 while a worker hangs, since the scheduler goes on giving it tasks for minutes."""
        workers = call_within(_WAIT_FOR_SCHEDULER, partial(_workers, client))
        now, before = time.monotonic(), self._heartbeats
        self._heartbeats = {name: (each["last_seen"], now) for name, each in workers.items()}
        for name in before.keys() & workers.keys():
            if before[name][0] == workers[name]["last_seen"]:
                self._heartbeats[name] = before[name]
        hangs = any(now - heard > _WAIT_FOR_HEARTBEAT for _, heard in self._heartbeats.values())
        return 0 if hangs else sum(each["nthreads"] for each in workers.values())

    def _report(self, *, working_locally: bool) -> None:
        address = redact(self._address)
        if working_locally and not self._working_locally:
            log.warning(
                "%s: %s, so this machine counts by itself. "
                "Start a working one, or leave out the scheduler.",
                address,
                "a worker does not answer" if self._heartbeats else "the scheduler has no workers",
            )
        elif self._working_locally and not working_locally:
            log.info("%s: the scheduler has workers again", address)
        self._working_locally = working_locally

    def connect(self) -> Any:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask. Install motifd[dask].") from None
        with self._lock:
            if self._client is None or self._client.status != "running":
                try:
                    self._client = distributed.Client(
                        self._address, timeout=10, set_as_default=False
                    )
                except (OSError, ValueError) as error:
                    raise self._failure(error) from error
            return self._client

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):
                client.close(timeout=2)

    def _failure(self, error: Exception | str) -> RunError:
        return RunError(
            redact(f"{self._address}: {error}. ")
            + "Check that the scheduler is up, and that its workers have motifd and see the files."
        )


def _workers(client: Any) -> dict[str, dict[str, Any]]:
    """Newer versions of Dask leave out some workers unless they are asked for all."""
    takes_number = "n_workers" in inspect.signature(client.scheduler_info).parameters
    return dict(client.scheduler_info(**({"n_workers": -1} if takes_number else {}))["workers"])


def _result(future: Any, patience: float) -> bytes | None:
    """None if it takes longer. A TimeoutError of the task itself is raised like any other."""
    try:
        answer: bytes = future.result(timeout=patience)
    except TimeoutError:
        if future.status == "error":
            raise future.exception(timeout=_WAIT_FOR_SCHEDULER) from None
        return None
    return answer


def _gather(blank: bytes, share: bytes) -> bytes:
    gatherer, shards = pickle.loads(blank), pickle.loads(share)
    Threads(1).scan(shards, gatherer, lambda: None)
    return pickle.dumps((gatherer.state(), [each.report() for each in _reporting(shards)]))


def _merge(answer: bytes, gatherer: Gatherer, shards: Sequence[Shard]) -> None:
    state, reports = pickle.loads(answer)
    gatherer.merge(state)
    for shard, report in zip(_reporting(shards), reports, strict=True):
        shard.take_report(report)


def _reporting(shards: Sequence[Shard]) -> list[ReportingShard]:
    return [each for each in shards if isinstance(each, ReportingShard)]


def executor_for(scheduler: str | None, threads: int) -> Threads:
    return Cluster(scheduler, threads) if scheduler else Threads(threads)
