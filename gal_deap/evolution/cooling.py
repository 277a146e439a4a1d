"""One anneal, in stages between which the clock and the stop rules are heard."""

import time
from contextlib import nullcontext
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from gal_deap.engines.lots.engine import LocalSearch
from gal_deap.evolution.context import Context
from gal_deap.evolution.individual import Individual
from gal_deap.model.problem import Floats, Ints

Temperatures = tuple[float, float]
"""For timing and for partners."""

FRESH: Temperatures = (0.35, 0.42)
_FROZEN: Temperatures = (0.012, 0.02)
_PINNED_SHARE = 0.35
_FEWEST_STAGES, _FEWEST_RELAXED_STAGES = 12, 30
_MOST_WORK_A_STAGE = 1_500_000  # about 40 ms, after which a stop is noticed

_FADING_FROM = 0.8
_FIRST_ALLOWANCE, _LAST_ALLOWANCE = 0.1, 0.03
_LAST_EFFORTS = 100  # updates of the multipliers, for a plan that is still overloaded at the end

_MULTIPLIERS = "hybrid.prices"


@dataclass(frozen=True)
class Schedule:
    items: Ints
    work: int
    temperatures: Temperatures
    pinned: int = -1
    seconds: float = inf
    """Cooling speeds up so as to end within this."""
    relaxes_limits: bool = False
    """Whether hours may be overrun on the way, at their Lagrange multipliers and a penalty."""

    def temperatures_at(self, share: float) -> Temperatures:
        """Geometric cooling, and plain descent at the end."""
        if share >= 1:
            return 0.0, 0.0
        timing, partners = (
            first * min(last / first, 1.0) ** share
            for first, last in zip(self.temperatures, _FROZEN, strict=True)
        )
        return timing, partners


def known_multipliers(context: Context) -> Floats | None:
    """What the island's anneals have found hours and the limits of totals to be worth."""
    known = context.memory.get(_MULTIPLIERS)
    return np.ravel(known) if known else None


def cool(context: Context, search: LocalSearch, schedule: Schedule) -> int:
    """Anneal the search's plan. Returns the work done."""
    with (
        search.multipliers.in_force(known_multipliers(context))
        if schedule.relaxes_limits
        else nullcontext()
    ):
        return _run_stages(context, search, schedule)


def fit(
    context: Context,
    search: LocalSearch,
    individual: Individual,
    schedule: Schedule,
    multipliers: Floats | None,
) -> bool:
    """Anneal a genome that may overrun hours, from these multipliers. Whether it now fits."""
    with search.multipliers.in_force(multipliers):
        if not search.begin(individual.genes, context.draw_seed(), serves_all=True):
            return False
        _run_stages(context, search, schedule)
    return search.write(individual.genes)


def _run_stages(context: Context, search: LocalSearch, schedule: Schedule) -> int:
    fewest = _FEWEST_RELAXED_STAGES if schedule.relaxes_limits else _FEWEST_STAGES
    stages = max(fewest, ceil(schedule.work / _MOST_WORK_A_STAGE))
    work, share, done, learnt = schedule.work // stages, 0.0, 0, []
    began = time.monotonic()
    for stage in range(stages):
        before, share = share, stage / (stages - 1)
        share = max(share, (time.monotonic() - began) / schedule.seconds)
        if schedule.relaxes_limits and share < _FADING_FROM:
            decline = (_LAST_ALLOWANCE / _FIRST_ALLOWANCE) ** (share / _FADING_FROM)
            search.multipliers.learn(_FIRST_ALLOWANCE * decline)
            learnt.append(search.multipliers.values())
        elif schedule.relaxes_limits:
            search.multipliers.fade(work * (1 - _FADING_FROM) / max(share - before, 1 / stages))
        pinned = schedule.pinned if share < _PINNED_SHARE else -1
        search.anneal(schedule.items, work, schedule.temperatures_at(share), pinned)
        done += work
        if share >= 1 or context.should_stop():
            break
    if schedule.relaxes_limits:
        _remember(context, learnt[len(learnt) // 2 :])
        done += _clear_overloads(context, search)
    return done


def _remember(context: Context, learnt: list[Floats]) -> None:
    if learnt and context.parameters.options.get("learning", True):
        mean, known = np.mean(learnt, axis=0), known_multipliers(context)
        context.memory[_MULTIPLIERS] = (mean if known is None else (mean + known) / 2).tolist()


def _clear_overloads(context: Context, search: LocalSearch) -> int:
    multipliers, items, efforts = search.multipliers, np.arange(len(context.problem.items)), 0
    while efforts < _LAST_EFFORTS and multipliers.is_overloaded() and not context.should_stop():
        multipliers.fade(multipliers.interval)
        search.anneal(items, multipliers.interval, _FROZEN)
        efforts += 1
    return efforts * multipliers.interval
