"""Cost against the total of one policy, by the ε-constraint method."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import isclose
from typing import Any

import numpy as np

from gal_deap.errors import InfeasibleError, InputError, NoPlanError
from gal_deap.model.audit import TOLERANCE, audit
from gal_deap.model.presenting.standing import Standing
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.solving.arguments import checked_numbers
from gal_deap.solving.runner import Answer, Family, Row, Runner, is_cheaper, moved, tidy
from gal_deap.solving.source import AnyPath, Source, as_problem
from gal_deap.wording import suggestion

_WORTH = 1e3
"""In the search for the far end, the whole total is worth so many times the cost."""
_HALVINGS = 6


@dataclass(frozen=True)
class Front:
    """The plans that no other found beats in both cost and total, the cheapest first."""

    policy: str
    side: str
    """The limit that moves: `max` or `min`."""
    is_share: bool
    stated: float | None
    """The policy's own limit on that side, if it is one number."""
    rows: list[Row] = field(repr=False)
    """Those of front.csv, with numbers as numbers and blanks as None."""
    results: list[Result] = field(repr=False)
    """One for each row."""
    reused: int
    """How many runs were already stored."""

    def remarks(self) -> list[str]:
        """What it takes to read the rows rightly."""
        remarks = ["No plan was found with a better total."] * (len(self.rows) == 1)
        if any(row["status"] != "optimal" for row in self.rows):
            remarks.append("Where a plan is not proven optimal, the true cost may be lower.")
        return remarks


def front(
    problem: Source,
    policy: str,
    *,
    points: int = 7,
    scenario: str | None = None,
    algorithm: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    mapping: AnyPath | None = None,
    out: AnyPath | None = None,
    progress: Callable[[int, int], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Front:
    """Move a policy's limit from the cheapest plan's total to the best total that is found.

    It lowers a `max`, or raises the `min` of a policy that has no other limit.

    Args:
        problem: A `Problem`, or anything that `load` reads.
        policy: Its name. Its own limits and penalty are set aside.
        points: How many limits to try, with both ends. The policy's own is tried too.
        scenario: One of the table `scenarios`, to plan under its changes.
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
    runner = Runner("front", out, algorithm, scheduler, progress, cancel, time_limit, seed, workers)
    points = checked_numbers(points=points)["points"]
    problem = as_problem(problem, mapping, scenario=scenario)
    with runner:
        sweep = _Sweep(problem, policy, Family(runner))
        near = sweep.total(sweep.cheapest())
        far = sweep.far_end(near)
        limits = np.linspace(near, far, points)[1:]
        limits = limits.round() if sweep.policy.count else limits
        stated = getattr(sweep.policy, sweep.side)
        stated = float(stated) if isinstance(stated, int | float) else None
        own = [stated] if stated is not None and min(near, far) < stated < max(near, far) else []
        sweep.solve([limit for limit in (*limits.tolist(), *own) if limit != near])
        results, rows = sweep.efficient(), []
        for number, result in enumerate(results, 1):
            keeps = audit(moved(result.plan, problem)).feasible
            rows.append(
                {
                    "total": tidy(sweep.total(result)),
                    "cost": tidy(result.cost),
                    "extra_cost": tidy(result.cost - results[0].cost),
                    "status": result.status,
                    "lower_bound": tidy(result.lower_bound),
                    "gap": tidy(result.gap),
                    "keeps_policy": "yes" if keeps else "no",
                    "plan": runner.write_plan(result, f"point-{number}"),
                }
            )
        runner.write_table(rows)
    is_share = bool(sweep.standing(results[0]).is_share[problem.ledger.firsts[sweep.at]])
    return Front(policy, sweep.side, is_share, stated, rows, results, runner.reused)


class _Sweep:
    def __init__(self, problem: Problem, name: str, family: Family) -> None:
        names = [policy.name for policy in problem.policies.rows]
        if name not in names:
            raise InputError(f"{name!r} is the name of no policy; {suggestion(name, names)}")
        self._problem, self._family, self.at = problem, family, names.index(name)
        self.policy = policy = problem.policies.rows[self.at]
        if problem.ledger.firsts[self.at] == problem.ledger.firsts[self.at + 1]:
            raise InputError(f"the policy {name!r} matches nothing")
        self.side = "min" if policy.min is not None and policy.max is None else "max"
        self._sign = 1 if self.side == "max" else -1
        self._firm: list[Answer] = []

    def solve(self, limits: list[Any], penalty: float | None = None) -> Answer | None:
        """Returns the answer for the last."""
        problems: Any = {((limit, penalty),): self._limited(limit, penalty) for limit in limits}
        self._family.solve(problems)
        answers = [self._family.answers[label] for label in problems]
        self._firm += answers * (penalty is None)
        return answers[-1] if answers else None

    def cheapest(self) -> Result:
        answer = self.solve([None])
        assert answer
        if not answer.result:
            raise (InfeasibleError if answer.is_proven else NoPlanError)(answer.note)
        return answer.result

    def standing(self, result: Result) -> Standing:
        accounts = audit(result.plan).policies
        assert accounts
        return Standing(accounts)

    def total(self, result: Result) -> float:
        return self.standing(result).extreme(self.at, self.side)

    def far_end(self, near: float) -> float:
        """Limits that may be missed at a high penalty, as it takes long to prove one impossible."""
        policy, start = self.policy, self.cheapest()
        standing, own = self.standing(start), self._problem.ledger.totals.policy == self.at
        stated = float(self._problem.ledger.totals.least[own].max())
        reached, beyond = near, 0.0 if self.side == "max" else 2 * max(near, stated)
        size = max(near, beyond) * (standing.base[own].max() or 1.0)
        if not size:
            return near
        penalty, limit = float(f"{_WORTH * max(abs(start.cost), 1) / size:.1g}"), beyond
        # A penalty on several totals, or on a ratio, does not lead straight to the best limit.
        for _ in range(1 + _HALVINGS * bool(policy.each or policy.per)):
            if (answer := self.solve([limit], penalty)) and answer.result:
                reached = min(reached, self.total(answer.result), key=lambda at: self._sign * at)
            if self._is_better(limit, reached):
                beyond = limit
            if abs(reached - beyond) <= (1 if policy.count else TOLERANCE * reached):
                break
            limit = (reached + beyond) // 2 if policy.count else (reached + beyond) / 2
            if not self._is_better(beyond, reached):
                break
        return reached

    def efficient(self) -> list[Result]:
        found = [(one.result, self.total(one.result)) for one in self._firm if one.result]
        kept: list[tuple[Result, float]] = []
        for result, total in sorted(found, key=lambda p: (p[0].cost, p[0].status != "optimal")):
            if kept and not self._is_better(total, kept[-1][1]):
                continue
            if kept and not is_cheaper(kept[-1][0].cost, result.cost):
                kept.pop()
            kept.append((result, total))
        results: list[Result] = []
        for result, _ in kept:  # The bound for a looser limit holds for a tighter one too.
            answer = Answer(result.plan.problem, result)
            answer.consider(result, results[-1].lower_bound if results else None)
            results.append(answer.result or result)
        return results

    def _is_better(self, total: float, other: float) -> bool:
        is_same = isclose(total, other, rel_tol=TOLERANCE, abs_tol=1e-9)
        return self._sign * total < self._sign * other and not is_same

    def _limited(self, limit: float | None, penalty: float | None) -> Problem:
        terms: dict[str, Any] = {"min": None, "max": None, "penalty": penalty, self.side: limit}
        rows = list(self._problem.policies.rows)
        rows[self.at] = replace(self.policy, **terms)
        return replace(self._problem, policies=replace(self._problem.policies, rows=tuple(rows)))
