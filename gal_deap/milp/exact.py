"""Solve the whole problem as one mixed-integer model, for the cheapest plan or for any."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from typing import TypeVar

import numpy as np

from gal_deap.milp.bounds.aggregate import aggregate_choice
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import Limits, proven_limits, sensible_limits
from gal_deap.milp.formulation.scope import Region, empty_plan, idle_plan, scope_of, whole_scope
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.milp.settle import audited, in_own_units, priced
from gal_deap.milp.solver.highs import Budget, Clock, Outcome, Task, solve
from gal_deap.milp.solver.linear import LinearModel
from gal_deap.milp.solver.task import OnBound, Status
from gal_deap.milp.tight.cutting import tightened
from gal_deap.model.columns import Columns
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.incentives import Incentives
from gal_deap.model.optimality import is_proven, is_within, widened
from gal_deap.model.plan import Plan
from gal_deap.model.policies import Policy
from gal_deap.model.problem import Floats, Mask, Problem
from gal_deap.model.rules import CUTS, MILP
from gal_deap.model.supply import given
from gal_deap.model.units import Units, beyond_a_solver

# Restarts cost the small cases up to half of their time.
_OPTIONS = {"mip_allow_restart": False}
_FIRST_PLAN, _ROUNDING_NODES = {**_OPTIONS, "mip_max_improving_sols": 1}, 100
MOST_SHIPMENTS_FOR_CUTS = 200_000
"""Beyond this, HiGHS does not get far enough for more rows to repay their memory."""
_UNLIMITED_NODES, _UNLIMITED_SOLVES = 5_000, 100
"""A search among lots with no limit may never end by itself."""

OnImproved = Callable[[Plan, float, float | None], None]


def solve_exact(
    problem: Problem,
    budget: Budget,
    *,
    start: Plan | None = None,
    seed: int = 0,
    target: float | None = None,
    gap: float | None = None,
    on_improved: OnImproved | None = None,
    on_bound: OnBound | None = None,
) -> Outcome:
    """The best plan found within the budget, or on reaching the `target` cost or `gap` percent.

    A feasible `start` is the first plan. `on_improved` gets each better plan, that one included,
    with its cost and the bound so far, and `on_bound` each higher bound.
    """
    search = Search(
        budget, seed=seed, target=target, gap=gap, on_improved=on_improved, on_bound=on_bound
    )
    search.floor = quick_bound(problem)
    search.offer((start and priced(start)) or priced(idle_plan(problem)))
    if search.best.plan is None and quick_infeasibility(problem):
        return Outcome("infeasible")
    if not search.is_over():
        search.solve(problem, cuts=True)
    return search.outcome()


class Search:
    """HiGHS's search, repeated on both sides of any decision that it left not quite whole.

    A decision within HiGHS's tolerance of 0 lets a millionth of its big-M pass unpaid. The audit
    then prices the plan above the bound, and fixing that decision each way closes the leak. The
    same closes a decision that has no big-M at all.
    """

    def __init__(
        self,
        budget: Budget,
        *,
        seed: int,
        target: float | None = None,
        gap: float | None = None,
        on_improved: OnImproved | None = None,
        on_bound: OnBound | None = None,
    ) -> None:
        self.best = Outcome("unknown")
        self.floor = -inf
        """A lower bound, which is `inf` once the model is proven infeasible."""
        self._clock = Clock(budget)
        self._seed, self._target, self._on_improved = seed, target, on_improved
        self._gap, self._on_bound = gap, on_bound
        self._seen: Floats | None = None
        self._rising = -inf
        """The bound of the solve that is under way."""
        self._trouble: str | None = None

    def is_over(self) -> bool:
        return self._is_good_enough() or self._clock.is_over()

    def offer(self, found: Outcome | None, bound: float = -inf) -> None:
        if found and found.plan and found.cost < self.best.cost:
            self.best = found
            if self._on_improved:
                self._on_improved(found.plan, found.cost, self._bound_below(found.cost, bound))

    def solve(self, problem: Problem, *, cuts: bool) -> None:
        """Where some lots have no proven limit, look for a plan first: its cost limits most."""
        if refusal := MILP.refusal(problem):
            self._trouble = refusal
            return
        self._units, self._cuts = Units(problem), cuts and CUTS.supports(problem)
        structure, doubt = structure_of(self._units.problem), beyond_a_solver(problem)

        def within(limits: Limits) -> Formulation:
            scope = whole_scope(structure, self.best.plan and self._units.there(self.best.plan))
            strong = cuts and scope.ships.size <= MOST_SHIPMENTS_FOR_CUTS
            return Formulation(scope, limits, strong=strong)

        limits = proven_limits(structure)
        for rough in True, False:
            if not limits.unlimited().any():
                break
            self._run(within(sensible_limits(structure)), proves=False, rough=rough)
            if self.is_over():
                return
            limits = proven_limits(structure, self.best.cost)
        endless = bool(limits.unlimited().any())
        bound = self._run(within(limits), proves=doubt is None, endless=endless)
        if doubt is not None:
            self._trouble = doubt
        elif bound > widened(self.best.cost, 1):
            self._trouble = "HiGHS met numerical trouble: its bound is above an audited plan"
        else:
            self.floor = bound

    def _run(
        self, formulation: Formulation, *, proves: bool, endless: bool = False, rough: bool = False
    ) -> float:
        """Return a bound on the formulation's optimum. A `rough` search ends at its root."""
        root, start, width = formulation.model, formulation.start, len(formulation.start)
        self._proves = proves
        if self._cuts and not rough:
            root, start = tightened(formulation, self.best.cost, self._budget(), self._raise)
        root = root.relaxed(np.pad(formulation.needless_integers(), (0, len(start) - width)))
        branches, bounds = [(root, max(self.floor, self._rising))], []
        solves_left = _UNLIMITED_SOLVES if endless else inf
        while branches and solves_left and not self.is_over():
            (model, known), solves_left = branches.pop(), solves_left - 1

            def listener(values: Floats, bound: float, is_root: bool = model is root) -> None:
                self._consider(formulation, values[:width], bound if is_root and proves else -inf)

            budget = self._budget()
            if rough:
                budget = replace(budget, nodes=1)
            elif endless and budget.nodes is None:
                budget = replace(budget, nodes=_UNLIMITED_NODES)
            task = Task(
                model, start if model is root and self.best.plan else None, _OPTIONS, self._seed
            )
            solution = solve(task, budget, listener, self._raise if model is root else None)
            self._trouble = solution.trouble or self._trouble
            bound = max(known, solution.bound)
            sides = []
            if solution.values is not None:
                listener(solution.values, bound)
                if solution.status == "optimal" and bound < widened(self.best.cost, -1):
                    sides = _sides(formulation, model, solution.values[:width])
            if sides:
                branches += [(side, bound) for side in sides]
            else:
                bounds.append(bound)
        return min(bounds + [known for _, known in branches])

    def outcome(self) -> Outcome:
        bound, trouble = self._bound_below(self.best.cost), self._trouble
        if self.best.plan is None:
            unknown = Outcome("unknown", bound=bound, trouble=trouble)
            return Outcome("infeasible") if self.floor == inf else unknown
        status: Status = "optimal" if _is_close(self.best.cost, self.floor) else "feasible"
        return Outcome(status, self.best.plan, self.best.cost, bound, trouble)

    def _bound_below(self, cost: float, other: float = -inf) -> float | None:
        """The higher of the floor and another bound. One that a plan refutes is not cut to fit."""
        sound = [b for b in (self.floor, other) if -inf < b <= widened(cost, 1)]
        return min(max(sound), cost) if sound else None

    def _budget(self) -> Budget:
        return replace(self._clock.left(), cancelled=self._should_stop)

    def _raise(self, bound: float) -> None:
        if self._proves and max(self._rising, self.floor) < bound < self.best.cost:
            self._rising = bound
            if self._on_bound:
                self._on_bound(bound)

    def _consider(self, formulation: Formulation, values: Floats, bound: float) -> None:
        if self._seen is None or not np.array_equal(values, self._seen):
            self._seen = values
            self.offer(
                in_own_units(self._units, audited(formulation, values, self._clock.left())), bound
            )

    def _is_good_enough(self) -> bool:
        if self.best.plan is None:
            return False
        reached = self._target is not None and self.best.cost <= widened(self._target, 1e-3)
        reached |= is_within(self._gap, self.best.cost, max(self.floor, self._rising))
        return reached or _is_close(self.best.cost, self.floor)

    def _should_stop(self) -> bool:
        return self._is_good_enough() or self._clock.cancelled()


def _is_close(cost: float, bound: float) -> bool:
    return cost < inf and is_proven(cost, bound)


def _sides(formulation: Formulation, model: LinearModel, values: Floats) -> list[LinearModel]:
    """The model with its worst leak below, at and above the nearest whole number."""
    column = formulation.worst_leak(values)
    if column is None or model.lower[column] == model.upper[column]:
        return []
    near = values[column].round()
    ranges = (model.lower[column], near - 1), (near, near), (near + 1, model.upper[column])
    sides = [model.bounded(np.array([column]), *ends) for ends in ranges if ends[0] <= ends[1]]
    return [formulation.closed(side) for side in sides]


# Find any feasible plan, or prove that there is none.
Table = TypeVar("Table", bound=Columns)


def find_feasible(problem: Problem, budget: Budget, *, seed: int = 0) -> Outcome:
    """Round an LP over a few offers, then over all, and last search the whole model.

    If doing nothing is feasible, that is the plan. The status is never `optimal`, and there is no
    bound.
    """
    clock = Clock(budget)
    if quick_infeasibility(problem):
        return Outcome("infeasible")
    if idle := priced(idle_plan(problem)):
        return idle
    if refusal := MILP.refusal(problem):
        return Outcome("unknown", trouble=refusal)
    units = Units(problem)
    structure = structure_of(without_fixed_costs(units.problem))
    limits, found = sensible_limits(structure), Outcome("unknown")
    for offers in _offers_to_try(units.problem, clock):
        found = _attempt(structure, limits, offers, clock, seed) or found
        if found.plan or clock.is_over():
            break
    else:
        search = Search(clock.left(), seed=seed, target=np.inf)
        search.solve(_without_holding_costs(structure.problem), cuts=False)
        found = search.outcome()
    if found.plan is None:
        doubt = beyond_a_solver(problem)
        return Outcome("unknown" if doubt else found.status, trouble=doubt or found.trouble)
    plan = units.back(Plan(units.problem, found.plan.production, found.plan.shipments))
    return priced(plan) or Outcome("unknown", trouble="HiGHS's plan fails the audit")


def without_fixed_costs(problem: Problem) -> Problem:
    """The same feasible plans, but only the decisions that some rule needs."""
    policies = replace(problem.policies, rows=tuple(map(_firm_part, problem.policies.rows)))
    counts_spend = any(policy.measure == "spend" for policy in policies.rows)
    return replace(
        problem,
        offers=_zeroed(problem.offers, "setup_cost", "fixed_cost"),
        lanes=_zeroed(problem.lanes, "fixed_cost", "shipment_cost"),
        company_rules=_zeroed(problem.company_rules, "fixed_cost"),
        price_breaks=problem.price_breaks.take(np.full(len(problem.price_breaks), counts_spend)),
        policies=policies,
    )


def _firm_part(policy: Policy) -> Policy:
    """A penalty that comes from a column may be blank for some totals."""
    if not isinstance(policy.penalty, str | None):
        policy = replace(policy, min=None, max=None, penalty=None)
    return replace(policy, unit_cost=None, step_cost=None, tiers=())


def _without_holding_costs(problem: Problem) -> Problem:
    """Then it never pays to use up a component, which leaves fewer lots without a limit."""
    offers = _zeroed(problem.offers, "holding_cost")
    return replace(problem, offers=offers, stores=_zeroed(problem.stores, "holding_cost"))


def _zeroed(table: Table, *names: str) -> Table:
    return replace(table, **{name: np.zeros_like(getattr(table, name)) for name in names})


def _offers_to_try(problem: Problem, clock: Clock) -> Iterator[Mask]:
    """The one-period model's come first, as the LP over all is too slow in a large network."""
    is_blind = bool(
        Incentives(without_fixed_costs(problem))
    )  # That model knows nothing of policies.
    chosen = None if is_blind else aggregate_choice(problem, clock.left())
    if chosen is not None:
        chosen |= given(problem)[: len(chosen), -1] > 0
        if not chosen.all():
            yield chosen
    yield np.ones(len(problem.offers), dtype=bool)


def _attempt(
    structure: Structure, limits: Limits, offers: Mask, clock: Clock, seed: int
) -> Outcome | None:
    """One LP with every set-up open, and more to round the decisions that some rule needs."""
    problem = structure.problem
    region = replace(Region.everything(problem), offers=offers)
    formulation = Formulation(scope_of(structure, empty_plan(problem), region), limits)
    model = formulation.model.relaxed(formulation.implied | formulation.units)
    if formulation.lasting_flags.any():
        values = _rounded_in_turn(formulation, model, clock, seed)
    else:
        values = solve(Task(model, seed=seed, dive=1.0), clock.left()).values
    return None if values is None else audited(formulation, values, clock.left())


def _rounded_in_turn(
    formulation: Formulation, model: LinearModel, clock: Clock, seed: int
) -> Floats | None:
    """First whom the policies count, where a dive would run into a dead end, then the offers."""
    flags, budget = formulation.lasting_flags, clock.left()
    values = solve(Task(model.relaxed(~flags), options=_FIRST_PLAN, seed=seed), budget).values
    if values is None:
        return None
    model = formulation.closed(model.fixed(flags, values[flags].round()))
    uses = np.isin(np.arange(len(flags)), formulation.partners.use)
    values = solve(Task(model.relaxed(~uses), seed=seed, dive=0.3), clock.left()).values
    if values is not None:
        model = formulation.closed(model.fixed(uses, values[uses].round()))
    budget = replace(clock.left(), nodes=_ROUNDING_NODES)
    return solve(Task(model, options=_FIRST_PLAN, seed=seed), budget).values
