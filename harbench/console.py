"""Results go to standard output; notes and progress go to standard error."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from harbench.files import as_text

_CONTROLS = {code: "?" for code in [*range(32), *range(127, 160)] if code not in (9, 10)}


def show(text: str = "") -> None:
    print(as_text(text).translate(_CONTROLS), flush=True)


def note(text: str) -> None:
    print(as_text(text).translate(_CONTROLS), file=sys.stderr, flush=True)


def table_text(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 400, color_system=None)
    with console.capture() as captured:
        console.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


@contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The bar is drawn only on a terminal."""
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("left"),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        disable=not sys.stderr.isatty(),
        transient=True,
        auto_refresh=False,  # a drawing thread could hold a lock at the moment that a worker is forked
        speed_estimate_period=600,
    )
    with bar:
        task = bar.add_task(description, total=1)
        yield lambda share: bar.update(task, completed=share, refresh=True)
