"""Recombine switches with those of other plans, at the exact cost of each part."""

from collections.abc import Callable, Sequence

from gal_deap.engines.setups.board import Board
from gal_deap.engines.setups.compiled.entry_points import learn
from gal_deap.engines.setups.compiled.tableau import NONE
from gal_deap.engines.setups.cooling import STAGE, Span
from gal_deap.model.problem import Floats

_PATIENCE = 4
"""Passes over all teachers without a gain. Each pass draws other parts."""


def teach(
    board: Board, pupil: Floats, teachers: Sequence[Floats], span: Span, stop: Callable[[], bool]
) -> Floats:
    """Switches that are no dearer than the pupil's."""
    w, idle = board.tableau, 0
    if not board.solve(pupil):
        return pupil
    w.best[:], w.best_total, share = pupil, w.total, span.begin(board)
    while idle < _PATIENCE:
        idle += 1
        for teacher in teachers:
            gains = NONE if stop() or share() >= 1 else learn(w, teacher, STAGE)
            if gains == NONE:
                return w.best.copy()
            idle *= not gains
    return w.best.copy()
