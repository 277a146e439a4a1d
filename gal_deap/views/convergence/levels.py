"""The costs that runs are measured against."""

import math
from collections.abc import Iterable, Mapping

from gal_deap.errors import InputError
from gal_deap.model.problem import Floats
from gal_deap.views.convergence.runs import Run
from gal_deap.views.text import number, quantity
from gal_deap.wording import count

Level = tuple[str, float]
"""What kind of cost it is, and the cost."""

BOUND, BEST_FOUND = "lower bound", "best of these runs"


def check_reference(reference: float | None) -> None:
    if reference is not None and math.isnan(number(reference)):
        raise InputError(f"the reference must be a finite number, not {reference!r}")


def level_to_mark(runs: list[Run], are_costs: bool, reference: float | None) -> Level | None:
    if reference is not None:
        return "reference", number(reference)
    return _recorded_level(runs) if are_costs else None


def best_known_by_run(
    problems: Mapping[str, list[Run]], reached: Mapping[Run, float], reference: float | None
) -> dict[Run, Level]:
    """What each run's gap is measured from. `reached` has the runs that found a plan."""
    if reference is not None and len(problems) > 1:
        raise InputError(f"one reference cannot hold for {len(problems)} problems; pick one")
    known = {}
    for runs in problems.values():
        level = _best_known(runs, (reached[run] for run in runs if run in reached), reference)
        known.update(dict.fromkeys(runs, level))
    return known


def describe(known: Mapping[Run, Level]) -> str:
    by_problem = {run.problem: level for run, level in known.items()}
    (kind, cost), *others = by_problem.values()
    if not others:
        return f"Best known: {quantity(cost)} ({kind})"
    own = sum(kind == BEST_FOUND for kind, _ in by_problem.values())
    return f"On {count(own, 'problem')}, the best known is the {BEST_FOUND}" if own else ""


def _recorded_level(runs: list[Run]) -> Level | None:
    if _data_differ(runs):
        return None
    optimal = [run for run in runs if run.facts.get("status") == "optimal"]
    for name, column, sources, pick in (
        ("optimum", "cost", optimal, min),
        ("reference", "reference", runs, min),
        (BOUND, "lower_bound", runs, max),
    ):
        values = [number(run.facts.get(column)) for run in sources]
        if values := [value for value in values if value > 0]:
            return name, pick(values)
    return None


def _best_known(runs: list[Run], reached: Iterable[float], reference: float | None) -> Level:
    """A bound is no plan, and so is never the best known."""
    problem = runs[0].problem or "the problem"
    if reference is not None:
        level = "reference", number(reference)
    elif _data_differ(runs):
        raise InputError(f"the runs are of different data for {problem}; give a reference")
    elif (recorded := _recorded_level(runs)) and recorded[0] != BOUND:
        level = recorded
    else:
        level = BEST_FOUND, min(reached, default=math.inf)
    if level[1] == 0:
        raise InputError(f"the best known cost of {problem} is 0, so it has no relative gaps")
    return level


def percent_above(values: Floats, cost: float) -> Floats:
    """Rounded, so that the noise of a sum is no gap on a log scale."""
    return (100 * (values - cost) / abs(cost)).round(6) + 0.0


def _data_differ(runs: list[Run]) -> bool:
    """Whether the data changed between the runs, so that no one value holds for them all."""
    return len({str(run.facts["fingerprint"]) for run in runs if "fingerprint" in run.facts}) > 1
