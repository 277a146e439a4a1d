"""Where and when a run saves its plan and checkpoint."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.evolution.individual import Layout
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.solving.process.clock import Clock
from gal_deap.solving.saving.checkpoint import Checkpoint, checkpoint_path, write_checkpoint
from gal_deap.solving.saving.claim import claimed
from gal_deap.solving.saving.trust import resume_command
from gal_deap.tables.sources.finding import is_workbook
from gal_deap.tables.writing.plan_tables import check_output, save_result

FIRST_SAVE_SECONDS = 1.0
SAVE_EVERY_SECONDS = 10.0
MOST_TIME_SAVING = 0.05
# Guesses at the seconds that the audit and the files take, until a save has been timed: for each
# gene, and for each period of a stock or an order, which is likely to be a row of a table.
_AUDIT_PACE, _FOLDER_PACE, _WORKBOOK_PACE = (1.5e-7, 7e-7), (7e-7, 4e-6), (1.4e-6, 8e-6)

log = logging.getLogger("gal_deap")


class SaveError(InputError):
    """The run ended well, but its files could not be written."""

    result: Result


@contextmanager
def claimed_output(out: Path | None, overwrite: bool) -> Iterator[None]:
    """For a run. Raises InputError if it could not save in `out`, or would replace another."""
    if out is None:
        yield
        return
    with claimed(out):
        check_output(out, overwrite=overwrite)
        if checkpoint_path(out).exists() and not overwrite:
            raise InputError(
                f"{checkpoint_path(out)}: an earlier run is saved here; resume it, "
                "choose another place, or pass --overwrite"
            )
        yield


class Saver:
    """Saves nothing if `out` is None."""

    def __init__(self, out: Path | None, problem: Problem, clock: Clock) -> None:
        self._out, self._clock = out, clock
        self._next_save = clock.now() + FIRST_SAVE_SECONDS
        self.seconds = _guessed_seconds(out, problem)
        """How long the audit and the files take."""
        self.has_saved = False

    def is_due(self, deadline: float) -> bool:
        """It is not when the last save is about to follow."""
        latest = deadline - 2 * self.seconds
        return self._out is not None and self._next_save <= self._clock.now() <= latest

    def save_on_the_way(self, snapshot: Callable[[], tuple[Result, Checkpoint]]) -> None:
        began = self._clock.now()
        try:
            self._write(*snapshot(), is_last=False)
        except InputError as error:
            log.warning("Could not save; the run goes on and will try again. %s", error)
        self.seconds = self._clock.now() - began
        self._next_save = began + max(SAVE_EVERY_SECONDS, self.seconds / MOST_TIME_SAVING)

    def save_last(self, result: Result, checkpoint: Checkpoint) -> None:
        try:
            self._write(result, checkpoint, is_last=True)
        except InputError as error:
            unsaved = SaveError(error.faults)
            unsaved.result = result
            raise unsaved from error

    def _write(self, result: Result, checkpoint: Checkpoint, *, is_last: bool) -> None:
        if self._out is None:
            return
        # The checkpoint goes first, so that whenever there is a plan it can be resumed.
        write_checkpoint(checkpoint, self._out)
        try:
            save_result(result, self._out)
        except InputError as error:
            if not is_last:
                raise
            command = resume_command(self._out)
            advice = f"The checkpoint has the plan. To save it: {command} --out FOLDER"
            raise InputError([*error.faults, advice]) from error
        self.has_saved = True


def _guessed_seconds(out: Path | None, problem: Problem) -> float:
    if out is None:
        a_gene, a_row = _AUDIT_PACE
    else:
        a_gene, a_row = _WORKBOOK_PACE if is_workbook(out) else _FOLDER_PACE
    rows = (len(problem.stores) + len(problem.items) + len(problem.demand)) * problem.periods
    return a_gene * Layout.of(problem).size + a_row * rows
