"""Progress bars on standard error, which leave nothing behind."""

import contextlib
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

Update = Callable[[float, str], None]
"""Is told how much is done, and a note to show beside the bar."""


class Bars:
    """Shows a bar for each piece of work, or nothing at all."""

    def __init__(self, *, shown: bool = False) -> None:
        self._console = Console(stderr=True) if shown else None

    @contextlib.contextmanager
    def bar(self, title: str, total: float | None = None) -> Iterator[Update]:
        """Show one bar while the block runs. A log file gets the title alone."""
        if self._console is None or not self._console.is_terminal:
            if self._console:
                self._console.print(f"{title} ...", markup=False, highlight=False)
            yield lambda done, note: None
            return
        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[note]}", markup=False),
        )
        with Progress(*columns, console=self._console, transient=True, refresh_per_second=4) as bar:
            task = bar.add_task(title, total=total, note="")
            yield lambda done, note: bar.update(task, completed=done, note=note)
