"""The kinds of move, and a choice among them that adapts to what works on this problem."""

from math import sqrt

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.chance import uniform
from gal_deap.engines.lots.state.workspace import Workspace

CLOSE_LOT, SHIFT_LOT, PASS_LOT, FILL_LOT, DELAY_BUYERS, REPLAN_WINDOW, REROUTE = range(7)
SWAP_LOTS, MOVE_BUYERS, GROW_LOT = range(7, 10)
MOVE_SHIPMENT, DROP_SHIPMENT, TOP_UP, SERVE = range(10, 14)
REPLACE_OFFER, DROP_OFFER, ADD_OFFER, REPLACE_LANE, ADD_LANE, PIVOT, REPLAN_ITEM = range(14, 21)
DROP_COMPANY, ADD_COMPANY = range(21, 23)
KINDS = ADD_COMPANY + 1
TIMING = (CLOSE_LOT, SERVE + 1)
PARTNERS = (REPLACE_OFFER, KINDS)

_MOST_MERIT = 10.0
_USELESS = 0.1
_MEMORY = 0.9


@step
def draw_kind(w: Workspace, family: tuple[int, int]) -> int:
    first, end = family
    total = 0.0
    for kind in range(first, end):
        total += w.kind_weight[kind]
    total *= uniform(w)
    for kind in range(first, end):
        total -= w.kind_weight[kind]
        if total < 0.0:
            return kind
    return first


@step
def record_kind(w: Workspace, kind: int, changed_cost: bool, work: int) -> None:
    w.kind_changes[kind] += changed_cost
    w.kind_work[kind] += work + 10


@step
def reweigh_kinds(w: Workspace, family: tuple[int, int]) -> None:
    """Favour the kinds that have lately changed the plan most often for their work."""
    first, end = family
    changes, work = 1.0, 1.0
    for kind in range(first, end):
        changes += w.kind_changes[kind]
        work += w.kind_work[kind]
    for kind in range(first, end):
        expected = w.kind_work[kind] * changes / work
        earned = weight_by_merit(w.kind_changes[kind], expected, _MOST_MERIT)
        w.kind_weight[kind] = w.kind_prior[kind] * earned
        w.kind_changes[kind] *= _MEMORY
        w.kind_work[kind] *= _MEMORY


@step
def weight_by_merit(changes: float, expected: float, most_merit: float) -> float:
    """For a kind that made so many changes, with work in which others would make `expected`."""
    merit = (changes + 1.0) / (expected + 1.0)
    # The root keeps rare but far-reaching kinds in play; useless ones still fade away.
    return sqrt(min(merit, most_merit)) * min(merit / _USELESS, 1.0)
