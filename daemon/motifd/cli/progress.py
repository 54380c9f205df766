"""A progress bar on standard error, where that is a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from motifd.offline.job import Progress


class _Bar(Progress):
    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        self.display = progress.Progress(
            *progress.Progress.get_default_columns(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )

    def begin(self, what: str, total: int | None = None) -> None:
        for task in self.display.task_ids:
            self.display.remove_task(task)
        self._task = self.display.add_task(what, total=total)

    def advance(self, amount: int) -> None:
        self.display.advance(self._task, amount)


@contextmanager
def progress_bar(*, streaming: bool = False) -> Iterator[Progress]:
    """With `streaming`, results are printed meanwhile, and a bar must not cross them."""
    if not sys.stderr.isatty() or (streaming and sys.stdout.isatty()):
        yield Progress()
        return
    bar = _Bar()
    with bar.display:
        yield bar
