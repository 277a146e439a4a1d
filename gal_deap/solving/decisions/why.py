"""Why a company or an offer lost or won, and the price at which that would change."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.audit import audit
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.presenting.spending import with_purchases_apart
from gal_deap.model.problem import Mask, Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.holding import barring, repriced, with_policy
from gal_deap.solving.runner import (
    ROUNDING,
    Answer,
    Family,
    Runner,
    is_cheaper,
    moved,
    tidy,
)
from gal_deap.solving.source import AnyPath, Source, as_problem
from gal_deap.solving.starting.start import audited_plan
from gal_deap.wording import closest

_CUTS = (0.9, 0.5, 0.0)
"""The multiples of a loser's prices that are tried first."""
_HIGHEST = 1024.0
_STEP = 1e-4
_ROUNDS, _HALVINGS = 12, 24


@dataclass(frozen=True)
class Reasons:
    """All figures are from audited plans. One that is not known, or does not exist, is None."""

    subject: str
    offers: int
    """How many it has."""
    used: bool
    """Whether the plan has a lot of it."""
    cost: float
    """Of the plan."""
    cost_with: float | None
    cost_without: float | None
    """Of the best plans found in which it supplies `quantity`, and nothing."""
    extra_cost: float | None
    """What it costs to use a loser, or to do without a winner."""
    quantity: float | None
    price: float
    """Its price now. Of several offers or periods, the mean over what it would supply."""
    price_to_win: float | None
    price_to_lose: float | None
    """A loser wins something below the first, and a winner loses all above the second."""
    price_change: float | None
    """From `price` to that one, as a share. All of its prices change alike."""
    obstacles: list[str]
    """Each policy, rule or charge without which a loser would be used."""
    changes: dict[str, float] = field(repr=False)
    """`extra_cost` by part of the cost, and by policy."""
    proven: bool
    """Whether every run behind these figures ended in a proof."""


def why(
    problem: Source,
    plan: Plan | Result | AnyPath,
    subject: str,
    *,
    algorithm: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    mapping: AnyPath | None = None,
    out: AnyPath | None = None,
    progress: Callable[[int, int], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Reasons:
    """Find what using a loser would cost, what is in its way, and the price at which it wins.

    For a winner, find what doing without it would cost, and the price at which it loses.

    Args:
        problem: A `Problem`, or anything that `load` reads.
        plan: A `Plan` or a `Result`, or its folder or workbook.
        subject: `COMPANY`, `COMPANY:ITEM` or `COMPANY:ITEM:ROUTE`.
        algorithm: For each run. By default `hybrid`.
        time_limit: The seconds for each run.
        seed: For each run.
        workers: How many runs go on at once. By default one for each core.
        scheduler: The address of a Dask scheduler, to work on its cluster.
        mapping: A file that says what the source's own sheet names and headings mean.
        out: A folder for the results. A call that is repeated does only the runs missing there.
        progress: `progress(done, total)` is called after each run. The total may grow.
        cancel: Asked several times a second. True ends all runs, and raises CancelledError.
    """
    runner = Runner("why", out, algorithm, scheduler, progress, cancel, time_limit, seed, workers)
    plan = audited_plan(as_problem(problem, mapping), plan)
    if plan.problem.held is not None:
        raise InputError("the plan was made with --hold, so nobody could win or lose in it")
    with runner:
        return _Inquiry(plan, _offers_named(plan.problem, subject), runner).reasons(subject)


def _offers_named(problem: Problem, name: str) -> Mask:
    labels = []
    for offer in range(len(problem.offers)):
        (company, item), route = problem.offer_names(offer), problem.offer_route(offer)
        labels.append(
            (company, f"{company}:{item}", f"{company}:{item}" + f":{route}" * bool(route))
        )
    for column in zip(*labels, strict=True):
        if name in column:
            return np.array([label == name for label in column])
    close = closest(str(name), {label for names in labels for label in names})
    hint = f"; did you mean {close!r}?" if close else ""
    raise InputError(f"{name!r} is no company with an offer, and no COMPANY:ITEM offer{hint}")


class _Inquiry:
    """It wins at a price if a plan that uses it is then as cheap as the best one without it."""

    def __init__(self, plan: Plan, offers: Mask, runner: Runner) -> None:
        self._plan, self._problem, self._offers = plan, plan.problem, offers
        self._family = Family(runner, plan)
        self._prices: dict[float, Answer] = {}
        self._is_used = self._units(plan) > 0
        first = {"without": barring(plan.problem, offers), **self._priced([1.0])}
        self._without = self._solve(first)[0]

    def reasons(self, subject: str) -> Reasons:
        # These runs come first, as they may find a better plan for it to beat.
        obstacles = (
            [] if self._is_used or self._wins(self._prices[1.0]) else self._rules_in_the_way()
        )
        factor, at_edge = self._threshold()
        using = self._prices[1.0] if self._is_used else self._forced(at_edge)
        if self._is_used and not (using.result and self._units(using.result.plan)):
            using = Answer(self._problem)  # The plan itself then stands for its use.
            assert self._family.first
            using.consider(self._family.first)
        sides = (using, self._without) if self._is_used else (self._without, using)
        before, after = (_charges(one.result.plan) if one.result else {} for one in sides)
        changes, extra = {}, None
        if before and after:
            extra = sides[1].cost - sides[0].cost
            rises = {part: after.get(part, 0) - before.get(part, 0) for part in before | after}
            order = sorted(rises, key=lambda part: -abs(rises[part]))
            changes = {part: rises[part] for part in order if round(rises[part], 6)}
        if extra is not None and not self._is_used and is_cheaper(sides[0].cost, sides[1].cost):
            charges = changes.keys() - {"production", "purchases"}
            obstacles += [p for p in changes if p in charges and changes[p] >= extra * (1 - 1e-6)]
        lots = at_edge.production[self._offers] if at_edge else None
        price = float(np.average(self._problem.offers.unit_cost[self._offers], weights=lots))
        edge = None if factor is None else float(f"{price * factor:.7g}")
        return Reasons(
            subject=subject,
            offers=int(self._offers.sum()),
            used=self._is_used,
            cost=audit(self._plan).cost,
            cost_with=tidy(using.cost),
            cost_without=tidy(self._without.cost),
            extra_cost=tidy(extra),
            quantity=tidy(self._units(using.result.plan)) if using.result else None,
            price=float(f"{price:.12g}"),
            price_to_win=None if self._is_used else edge,
            price_to_lose=edge if self._is_used else None,
            price_change=None if factor is None else round(factor - 1, 7),
            obstacles=list(dict.fromkeys(obstacles)),
            changes={part: round(change, 6) for part, change in changes.items()},
            proven=all(answer.is_proven for answer in self._family.answers.values()),
        )

    def _threshold(self) -> tuple[float | None, Plan | None]:
        """The highest multiple of its prices at which it wins, and a plan that does.

        By Dinkelbach's method: raise the price until the plan at hand only breaks even, and look
        for a better plan just above. Where a limit on spend stops a plan first, halve the range.
        """
        if not self._problem.offers.unit_cost[self._offers].any():
            return None, None
        best: tuple[float, Plan] | None = None
        for left in reversed(range(_ROUNDS)):
            if not any(map(self._wins, self._prices.values())):
                self._try(list(_CUTS))
            won = [(at, one.result) for at, one in self._prices.items() if self._wins(one)]
            if not won or not self._without.result:
                return None, None
            low, result = max(won, key=lambda pair: pair[0])
            assert result
            low, is_even = self._edge(result.plan, low)
            if low >= _HIGHEST:
                return None, None
            best = low, result.plan
            high = min((at for at in self._prices if at > low), default=4 * low)
            step = _STEP * max(low, 0.01)
            if high <= low + 2 * step or not left:
                break
            self._try([low + step] if is_even else [low + step, (low + high) / 2])
        assert best
        return best

    def _edge(self, plan: Plan, low: float) -> tuple[float, bool]:
        """How far the prices can rise under this plan, and whether it then just breaks even."""
        goal = self._without.cost

        def excess(factor: float) -> float:
            verdict = audit(moved(plan, repriced(self._problem, self._offers, factor)))
            return verdict.cost - goal if verdict.feasible else inf

        high = max(2 * low, 1.0)
        while (above := excess(high)) <= 0:
            if high >= _HIGHEST:
                return _HIGHEST, False
            low, high = high, 2 * high
        below = excess(low)
        for turn in range(_HALVINGS):  # The cost is mostly linear in the price.
            share = below / (below - above) if turn < 2 and above < inf else 0.5
            found = excess(middle := low + share * (high - low))
            if abs(found) <= ROUNDING * 1e-3 * max(abs(goal), 1):
                return middle, True
            low, below, high, above = (
                (middle, found, high, above) if found < 0 else (low, below, middle, found)
            )
        return low, False

    def _forced(self, at_edge: Plan | None) -> Answer:
        """With what it would win at that price or, failing that, with a single unit."""
        for units in (self._units(at_edge), 1.0) if at_edge else (1.0,):
            problem = with_policy(self._problem, "Asked about", self._offers, min=units)
            if problem.ledger.totals.is_emptied[-1]:
                break
            (answer,) = self._solve({("with", units): problem})
            if answer.result:
                return answer
        return Answer(self._problem)

    def _rules_in_the_way(self) -> list[str]:
        """Those without which it wins at its present prices."""
        eased = dict(self._eased())
        problems = {(name, True): one for name, one in eased.items()}
        using = [
            name
            for name, answer in zip(eased, self._solve(problems), strict=True)
            if answer.result and self._units(answer.result.plan)
        ]
        # It may be used there only in a tie.
        self._solve({(name, False): barring(eased[name], self._offers) for name in using})
        costs = {label[0]: answer.cost for label, answer in self._family.answers.items()}
        return [name for name in using if is_cheaper(costs[name, True], costs[name, False])]

    def _eased(self) -> Iterator[tuple[str, Problem]]:
        problem, policies = self._problem, self._problem.policies
        firm = problem.ledger.totals.policy[problem.ledger.totals.has_firm_limits]
        for at in np.unique(firm).tolist():
            rows = list(policies.rows)
            rows[at] = replace(rows[at], min=None, max=None)
            eased = replace(policies, rows=tuple(rows))
            yield f"policy: {rows[at].name}", replace(problem, policies=eased)
        offers = problem.offers
        for table, column, own, blank in (
            ("item_rules", "max_sources", offers.item[self._offers], inf),
            ("item_rules", "max_share", offers.item[self._offers], 1.0),
            ("company_rules", "max_items", offers.company[self._offers], inf),
            ("offers", "min_lot", self._offers, 0.0),
        ):
            values = getattr(getattr(problem, table), column).copy()
            if (values[own] != blank).any():
                values[own] = blank
                lifted = replace(getattr(problem, table), **{column: values})
                yield column, replace(problem, **{table: lifted})

    def _try(self, factors: list[float]) -> None:
        self._solve(self._priced(factors))

    def _priced(self, factors: list[float]) -> dict[Any, Problem]:
        return {factor: repriced(self._problem, self._offers, factor) for factor in factors}

    def _solve(self, problems: dict[Any, Problem]) -> list[Answer]:
        self._family.solve({(name,): problem for name, problem in problems.items()})
        answers = {name: self._family.answers[name,] for name in problems}
        self._prices |= {at: one for at, one in answers.items() if isinstance(at, float)}
        return list(answers.values())

    def _wins(self, answer: Answer) -> bool:
        is_used = answer.result is not None and self._units(answer.result.plan) > 0
        return is_used and is_cheaper(answer.cost, self._without.cost)

    def _units(self, plan: Plan) -> float:
        lots = plan.production[self._offers]
        return float(lots[lots > DUST].sum())


def _charges(plan: Plan) -> dict[str, float]:
    """The parts of the cost, with each policy apart."""
    verdict = audit(plan)
    parts = with_purchases_apart(plan, verdict.cost_parts)
    parts = {
        name: float(cost) for name, cost in parts.items() if name not in ("policies", "rebates")
    }
    if accounts := verdict.policies:
        ledger = plan.problem.ledger
        net = np.bincount(
            ledger.totals.policy, accounts.cost - accounts.rebate, len(ledger.policies)
        )
        parts |= {
            f"policy: {one.name}": float(n) for one, n in zip(ledger.policies, net, strict=True)
        }
    return parts
