"""Find a few policies that cannot hold together, and how far each would have to give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any, Literal

import numpy as np

from gal_deap.milp.exact import Search, without_fixed_costs
from gal_deap.milp.formulation.assembly import WHOLE_TOLERANCE, Formulation
from gal_deap.milp.formulation.limits import proven_limits, sensible_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.settle import audited
from gal_deap.milp.solver.highs import Budget, Clock, Task, solve
from gal_deap.milp.solver.linear import Builder, LinearModel, listing
from gal_deap.milp.solver.task import Options, Solution
from gal_deap.model.audit import audit
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.policies import Policy
from gal_deap.model.presenting.standing import Standing
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.units import Units, beyond_a_solver

_TRIAL_SECONDS = (1.0, 3.0, 9.0)
"""A trial that stays open is tried again, for longer, once the set has shrunk."""
_SETTLING_SECONDS = 1.0
_GAP = 1e-3
_EACH_MISS = 1e-3
"""The weight of all misses beside the largest, so that only those that must be are."""
_MOST_ROUNDS, _NEARLY = 3, 0.95

Term = Literal["min", "max", "step_hours"]


@dataclass(frozen=True)
class Rule:
    """A term of a policy that can leave a problem without a plan."""

    policy: Policy
    term: Term


@dataclass(frozen=True)
class Clash:
    rules: list[Rule]
    """They are proven to leave no plan. There are none if the problem has none even so."""
    is_irreducible: bool
    """Whether a plan was found without each one of them."""


@dataclass(frozen=True, eq=False)
class Concession:
    """A plan that keeps the rest of a clash, and misses one rule by little."""

    standing: Standing
    totals: Ints
    """Those that miss, the worst first."""
    is_least: bool
    least_miss: float = 0.0
    """No plan misses by less. It is 0 for a share, and for a limit from a column."""

    @property
    def worst(self) -> float:
        return float(self.standing.value[self.totals[0]])


def firm_rules(problem: Problem) -> list[Rule]:
    totals, rows = problem.ledger.totals, problem.policies.rows
    is_firm = np.isinf(totals.penalty)
    terms: dict[Term, Mask] = {
        "min": is_firm & (totals.least > 0),
        "max": is_firm & (totals.most < np.inf),
        "step_hours": totals.step_hours > 0,
    }
    found = {(at, term) for term, where in terms.items() for at in totals.policy[where].tolist()}
    return [Rule(rows[at], term) for at, term in sorted(found)]


def keeping(problem: Problem, rules: Sequence[Rule]) -> Problem:
    """With no policies but these rules, and the totals of which they are shares."""
    bases, rows = {rule.policy.per for rule in rules}, []
    for policy in problem.policies.rows:
        terms: dict[str, Any] = {
            rule.term: getattr(policy, rule.term) for rule in rules if rule.policy is policy
        }
        if terms or policy.name in bases:
            bare: dict[str, Any] = {
                "min": None,
                "max": None,
                "step_hours": None,
                "per": policy.per if terms else None,
            }
            rows.append(replace(policy, **bare | terms, unit_cost=None, step_cost=None, tiers=()))
    return replace(problem, policies=replace(problem.policies, rows=tuple(rows)))


def find_clash(problem: Problem, clock: Clock) -> Clash | None:
    """None unless the problem is proven infeasible. LPs thin the rules out, if they see a clash."""

    def by_lp(rules: list[Rule]) -> bool:
        return has_fractional_plan(keeping(problem, rules), clock)

    def by_search(seconds: float, rules: list[Rule]) -> bool | None:
        return has_plan(keeping(problem, rules), Clock(_at_most(clock, seconds)))

    every = rules = firm_rules(problem)
    if not by_lp(rules):
        rules = list(chain(*_thinned([], rules, by_lp, clock)))
    elif by_search(np.inf, rules) is not False:
        return None
    needed: list[Rule] = []
    for seconds in _TRIAL_SECONDS:
        if rules:
            needed, rules = _thinned(needed, rules, partial(by_search, seconds), clock)
    return Clash([rule for rule in every if rule in needed + rules], is_irreducible=not rules)


def _thinned(
    needed: list[Rule],
    rules: list[Rule],
    is_possible: Callable[[list[Rule]], bool | None],
    clock: Clock,
) -> tuple[list[Rule], list[Rule]]:
    """Drop ever shorter runs while the rest has no plan: those needed, and those left in doubt."""
    needed, runs = list(needed), [rules]
    doubtful: list[Rule] = []
    while runs:
        run = runs.pop()
        rest = [*needed, *doubtful, *(rule for other in runs for rule in other)]
        if clock.is_over():
            return needed, [*run, *rest[len(needed) :]]
        if (verdict := is_possible(rest)) is False:
            continue
        if len(run) > 1:
            runs += [run[: len(run) // 2], run[len(run) // 2 :]]
        else:
            (needed if verdict else doubtful).extend(run)
    return needed, doubtful


def has_fractional_plan(problem: Problem, clock: Clock) -> bool:
    """False proves that there is no plan. Without costs, the LP takes half the time."""
    if beyond_a_solver(problem):
        return True
    structure = structure_of(Units(without_fixed_costs(problem)).problem)
    model = Formulation(whole_scope(structure), proven_limits(structure)).model
    task = Task(replace(model.relaxed(), cost=0 * model.cost))
    return solve(task, clock.left()).status != "infeasible"


def has_plan(problem: Problem, clock: Clock) -> bool | None:
    """None if that stays open. Under policies on spend, this is quicker than a dive."""
    if quick_infeasibility(problem):
        return False
    units = Units(without_fixed_costs(problem))
    structure = structure_of(units.problem)
    formulation = Formulation(whole_scope(structure), sensible_limits(structure))
    values = _rounded(formulation.model, clock, {"mip_max_improving_sols": 1}).values
    if values is not None and audited(formulation, values, clock.left()):
        return True
    search = Search(clock.left(), seed=0, target=np.inf)
    search.solve(units.original, cuts=False)
    found = search.outcome()
    return None if found.status == "unknown" else found.plan is not None


def _rounded(model: LinearModel, clock: Clock, options: Options) -> Solution:
    """Search only the integers that the LP leaves fractional. The bound is the LP's."""
    values = solve(Task(model.relaxed()), clock.left()).values
    if values is None:
        return Solution()
    is_whole = model.integer & (np.abs(values - values.round()) < WHOLE_TOLERANCE)
    task = Task(model.fixed(is_whole, values[is_whole].round()), options=options)
    found = solve(task, _at_most(clock, clock.left().seconds / 2)).values
    return Solution(values=found, bound=float(model.cost @ values))


def _at_most(clock: Clock, seconds: float) -> Budget:
    left = clock.left()
    return replace(left, seconds=min(left.seconds, seconds))


def concession(problem: Problem, clash: Clash, rule: Rule, clock: Clock) -> Concession | None:
    """None if no plan is found in time.

    A share is not linear in the plan. So it is sought again from just short of the last answer,
    where the size of its base hardly matters.
    """
    if rule.term == "step_hours":
        return None
    elastic = _Elastic(problem, clash.rules, rule, clock)
    stated = getattr(rule.policy, rule.term)
    best = elastic.closest(stated)
    for _ in range(_MOST_ROUNDS if rule.policy.per and not isinstance(stated, str) else 0):
        if best is None or not best.is_least:
            break
        nearer = elastic.closest(stated + _NEARLY * (best.worst - stated), best.standing.base)
        gain = 0.0 if nearer is None else 1 - (nearer.worst - stated) / (best.worst - stated)
        if gain > 0:
            best = nearer
        if gain < (1 - _NEARLY) / 2:
            break
    return best


class _Elastic:
    """The problem in which one rule of a clash may be missed."""

    def __init__(self, problem: Problem, rules: list[Rule], rule: Rule, clock: Clock) -> None:
        self._rule, self._clock = rule, clock
        self._stated = stated = keeping(problem, rules)
        self._at = [policy.name for policy in stated.policies.rows].index(rule.policy.name)
        self._is_firm = np.isinf(stated.ledger.totals.penalty)
        self._is_own = self._is_firm & (stated.ledger.totals.policy == self._at)

    def closest(self, limit: float | str, base: Floats | None = None) -> Concession | None:
        """To this limit. `base` is about the total of which each is a share."""
        rows = list(self._stated.policies.rows)
        rows[self._at] = replace(rows[self._at], **{self._rule.term: limit}, penalty=1.0)  # type: ignore[arg-type]
        policies = replace(self._stated.policies, rows=tuple(rows))
        structure = structure_of(replace(without_fixed_costs(self._stated), policies=policies))
        limits = proven_limits(structure)
        is_proven = not limits.unlimited().any()
        formulation = Formulation(
            whole_scope(structure), limits if is_proven else sensible_limits(structure)
        )
        model = self._model(formulation, base, is_uniform=not isinstance(limit, str))
        width = len(formulation.start)
        solution = self._solved(model)
        if solution.values is None:
            return None
        # With the decisions rounded and fixed, nothing leaks past one.
        decided = formulation.decided(solution.values[:width])
        is_fixed = np.flatnonzero(decided.lower == decided.upper)
        model = model.fixed(is_fixed, decided.upper[is_fixed])
        values = solve(Task(model), replace(self._clock.left(), seconds=_SETTLING_SECONDS)).values
        plan = formulation.plan((solution.values if values is None else values)[:width])
        verdict = audit(replace(plan, problem=self._stated))
        if verdict.policies is None or any(one.rule != 19 for one in verdict.violations):
            return None
        standing, accounts = Standing(verdict.policies), verdict.policies
        is_over = accounts.amount > accounts.most
        is_meant = self._is_own & (is_over == (self._rule.term == "max"))
        totals = np.flatnonzero(accounts.is_missed & self._is_firm)
        if not (len(totals) and is_meant[totals].all() and (standing.base[totals] > 0).all()):
            return None
        order = np.argsort(-accounts.miss[totals] / standing.base[totals], kind="stable")
        has_bound = is_proven and not (self._rule.policy.per or isinstance(limit, str))
        bound = max(solution.bound, 0.0) * has_bound / (1 + _EACH_MISS * self._is_own.sum())
        return Concession(standing, totals[order], solution.status == "optimal", float(bound))

    def _solved(self, model: LinearModel) -> Solution:
        options = {"mip_rel_gap": _GAP}
        if self._rule.policy.count:  # An LP leaves nearly all that is counted fractional.
            first = solve(Task(model, dive=1.0), self._clock.left())
        else:
            first = _rounded(model, self._clock, options)
        if first.values is not None and model.cost @ first.values <= first.bound * (1 + _GAP):
            return replace(first, status="optimal")
        solution = solve(Task(model, first.values, options), self._clock.left())
        bound = max(first.bound, solution.bound)
        return replace(first if solution.values is None else solution, bound=bound)

    def _model(
        self, formulation: Formulation, base: Floats | None, *, is_uniform: bool
    ) -> LinearModel:
        """It minimises the largest miss if all totals share the limit, and else their sum."""
        assert formulation.policies is not None
        model = formulation.model
        under, over = (_columns(formulation, name) for name in ("under", "over"))
        missed, other = (under, over) if self._rule.term == "min" else (over, under)
        model = model.fixed(other[self._is_own & (other >= 0)], 0.0)
        where = self._is_own & (missed >= 0)
        size = formulation.policies.amounts.unit
        if base is not None and base[where].any():
            size = size * base[where].max() / np.where(base > 0, base, base[where].max())
        cost = np.zeros(len(model.cost))
        cost[missed[where]] = size[where] * (_EACH_MISS if is_uniform else 1.0)
        builder = Builder.on_top_of(replace(model, cost=cost), formulation.start)
        largest = builder.columns(listing("largest", "number", np.array([is_uniform])), cost=1.0)
        rows = builder.rows(listing("largest", "total", where & is_uniform), upper=0.0)
        builder.put(rows, missed, size)
        builder.put(rows, largest, -1.0)
        return builder.finish()[0]


def _columns(formulation: Formulation, name: str) -> Ints:
    """For each total, its column in the block of that name."""
    blocks = formulation.builder.column_blocks
    at = [block.name for block in blocks].index(name)
    first, where = sum(int(block.where.sum()) for block in blocks[:at]), blocks[at].where
    return np.where(where, first + where.cumsum() - 1, -1)
