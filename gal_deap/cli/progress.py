"""The progress bars of a run, and of many runs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from gal_deap.cli.terminal import say
from gal_deap.solving.process.signals import INTERRUPTED, catching_signals

if TYPE_CHECKING:
    from gal_deap.solving.progress import Progress


@contextmanager
def progress_bar() -> Iterator["Callable[[Progress], None] | None"]:
    """On standard error, and only if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as parts
    from rich.console import Console

    bar = parts.Progress(
        parts.BarColumn(bar_width=20),
        parts.TextColumn("{task.description}", markup=False),
        console=Console(file=sys.stderr),
        transient=True,
        refresh_per_second=5,
    )
    task = bar.add_task("starting", total=None)

    def draw(progress: "Progress") -> None:
        share = progress.share_done
        total = None if share is None else 1.0
        bar.update(task, description=progress.describe(), total=total, completed=share or 0.0)

    with bar:
        yield draw


@contextmanager
def stored_runs(*, are_stored: bool = True) -> Iterator[Callable[[int, int], None]]:
    """Around runs that are each stored at once, so that a signal may end them at any time."""
    try:
        with catching_signals(own_process=True), counted("runs") as progress:
            yield progress
    except KeyboardInterrupt:
        rest = " The finished runs are stored; the same command does the rest."
        say("Interrupted." + rest * are_stored)
        raise SystemExit(INTERRUPTED) from None


@contextmanager
def counted(noun: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line for each tenth."""
    from rich import progress as columns
    from rich.console import Console

    told: int | None = None

    def log(done: int, total: int) -> None:
        nonlocal told
        if 10 * done // total > 10 * (done - 1 if told is None else told) // total:
            say(f"{done}/{total} {noun}")
        told = done

    def draw(done: int, total: int) -> None:
        if not bar.task_ids:
            bar.start()
            bar.add_task(noun, completed=done)
        bar.update(bar.task_ids[0], completed=done, total=total)

    console = Console(stderr=True)
    if not console.is_terminal:
        yield log
        return
    parts = columns.BarColumn(), columns.MofNCompleteColumn(), noun, columns.TimeRemainingColumn()
    bar = columns.Progress(*parts, console=console, transient=True, refresh_per_second=2)
    try:
        yield draw
    finally:
        bar.stop()
