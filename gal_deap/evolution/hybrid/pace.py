"""How far a run has come, and how much work a step deserves.

Work is counted in annealing steps, so that a run limited by counts never needs the clock.
"""

from math import inf, isfinite

from gal_deap.evolution.context import Context
from gal_deap.kernels.search import LocalSearch
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.problem import Problem

_WORK_A_SECOND = 50e6  # roughly, on one core
_OPEN_ENDED_GENERATIONS = 300
_SHARE_OF_TIME_LEFT = 0.85
_PRICED_GROWTH, _MOST_PRICED_WORK_A_CELL = 100, 100_000
_LEAST_ADJUSTMENTS = 60  # of the prices on hours
_HUGE = 15_000  # cells
_BUSY = 0.25  # the share of lots that are made in full pools
_OUTCLASSING, _OUTCLASSING_IN_FULL_POOLS = 0.05, 0.001  # of the cost

SHARE_OF_SOLVERS = "hybrid.share"
"""The key in the memory of the share of time that does not go to the annealing."""


def progress(context: Context) -> float:
    """From 0 to 1, by the limit that is nearest. With none in sight, it goes round and round."""
    limits, shares = context.limits, []
    if limits.generations:
        shares.append(context.generation / limits.generations)
    if limits.evaluations:
        shares.append(context.evaluations * context.islands / limits.evaluations)
    if seconds := seconds_allowed(context):
        shares.append(1.0 - context.seconds_left() / seconds)
    if not shares:
        return context.generation % _OPEN_ENDED_GENERATIONS / _OPEN_ENDED_GENERATIONS
    return min(max(0.0, *shares), 1.0)


def seconds_allowed(context: Context) -> float | None:
    """The time limit, if the clock may steer the search."""
    timed = not context.limits.reproducible and isfinite(context.deadline)
    return context.limits.time_limit if timed else None


def budget_for(context: Context, share: float, nodes: int | None = None) -> Budget:
    """For HiGHS: a share of the time limit where the clock may steer, and otherwise nodes."""
    if (seconds := seconds_allowed(context)) is None:
        return Budget(nodes=nodes, cancelled=context.should_stop)
    return Budget(min(share * seconds, context.seconds_left()), cancelled=context.should_stop)


def cells(problem: Problem) -> float:
    """The size of a plan: about a lot for each item and a delivery for each order, by period."""
    return (len(problem.items) + len(problem.demand)) * problem.periods


def is_huge(problem: Problem) -> bool:
    """Whether solvers can take only a small part of a plan, so that the annealing must lead."""
    return cells(problem) > _HUGE


def picks_partners(problem: Problem) -> bool:
    """Whether offers or lanes have a cost of their own. Only the annealing can change those."""
    return bool(problem.offers.fixed_cost.any() or problem.lanes.fixed_cost.any())


def default_seconds(problem: Problem) -> float:
    """About where the gains of a longer run become small."""
    return float(round(min(max(0.55 * cells(problem) ** 0.5, 5.0), 120.0)))


def thorough_work(context: Context) -> float:
    """What a thorough anneal of the whole plan is worth. Each child gets a share of it."""
    size = cells(context.problem)
    # Small plans gain more from many short anneals than from a few long ones.
    worth = size * min(400 * size, 300_000)
    seconds = seconds_allowed(context)
    return worth if seconds is None else min(worth, work_within(seconds))


def priced_work(context: Context) -> float:
    """About where a longer anneal with prices on hours stops gaining."""
    problem = context.problem
    size = (len(problem.items) + len(problem.stores)) * problem.periods
    return float(size * min(_PRICED_GROWTH * size, _MOST_PRICED_WORK_A_CELL))


def least_priced_work(search: LocalSearch) -> int:
    return _LEAST_ADJUSTMENTS * search.tariff.interval


def seconds_for(context: Context, share: float = 1.0) -> float:
    """Where the clock may steer: a share of the run, and not all that is left of it."""
    allowed = seconds_allowed(context)
    if allowed is None:
        return inf
    return max(min(share * allowed, _SHARE_OF_TIME_LEFT * context.seconds_left()), 1e-3)


def note_congestion(context: Context, congestion: float) -> None:
    known = context.memory.get("hybrid.congestion", congestion)
    context.memory["hybrid.congestion"] = 0.7 * known + 0.3 * congestion


def is_busy(context: Context) -> bool:
    """Whether items compete for hours in the plans seen lately."""
    return _is_congested(context) or is_outclassed(context)


def _is_congested(context: Context) -> bool:
    return bool(context.memory.get("hybrid.congestion", 0.0) > _BUSY)


def note_thorough_anneal(context: Context) -> None:
    context.memory["hybrid.thorough"] = True


def needs_thorough_anneal(context: Context) -> bool:
    """Whether there has been none, and the plan is too large for a search by LP instead."""
    return not ("hybrid.thorough" in context.memory or is_reviewed(context))


def note_rival_gain(context: Context, gain: float) -> None:
    context.memory["hybrid.outclassed"] = gain


def is_reviewed(context: Context) -> bool:
    return "hybrid.outclassed" in context.memory


def is_outclassed(context: Context) -> bool:
    """Whether exact quantities gained so much on the annealing that long anneals are futile."""
    gain = context.memory.get("hybrid.outclassed", 0.0)
    is_about_hours = _is_congested(context) and not picks_partners(context.problem)
    return bool(gain > (_OUTCLASSING_IN_FULL_POOLS if is_about_hours else _OUTCLASSING))


def work_within(seconds: float) -> float:
    return seconds * _WORK_A_SECOND


def seconds_spent(context: Context) -> float:
    """By the clock where it may steer, and otherwise by the annealing's work."""
    allowed = seconds_allowed(context)
    return (
        work_done(context) / _WORK_A_SECOND if allowed is None else allowed - context.seconds_left()
    )


def work_done(context: Context) -> int:
    return int(context.memory.get("hybrid.work", 0))


def count_work(context: Context, work: int) -> None:
    context.memory["hybrid.work"] = work_done(context) + work
    context.counters["annealing_steps"] += work
