"""What one more hour or unit of a limit would save, with a plan's decisions fixed.

The duals of a degenerate LP may promise more than a step of one gives, but never less. So they
only pick the limits that can matter, and each of those is then raised and solved again.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, starmap
from math import ceil
from typing import Any, Literal

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import Limits
from gal_deap.milp.formulation.scope import Region, scope_of
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.policy_rows import add_policy_rows
from gal_deap.milp.solver.linear import ABSENT, Builder, LinearModel, listing
from gal_deap.milp.solver.task import Budget, Clock, money_for, typical_total
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.policies import Policies
from gal_deap.model.presenting.standing import Standing
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.rules import MILP
from gal_deap.model.supply import sum_rows
from gal_deap.model.topology import contested_offers

Kind = Literal["capacity", "hours", "room", "policy"]
Limit = tuple[Kind, int]
"""The number is a row of `Problem.offers`, `Problem.pools`, `Problem.stocks` or the totals."""


def limited_models(
    plan: Plan, windows: Iterable[range], standing: Standing | None = None
) -> Iterator[tuple[LinearModel, dict[Limit, Ints]]]:
    """For each window: the model, and each limit's rows for the periods in which it is not 0."""
    free = replace(plan, problem=_unlimited(plan.problem))
    structure, region = structure_of(free.problem), open_region(free)
    if standing:  # A policy may be all that keeps them out.
        region.offers[_free_to_join(plan)] = True
    for window in windows:
        scope = scope_of(structure, free, replace(region, periods=window))
        yield _with_limits_as_rows(plan, Formulation(scope, no_big_ms(free.problem)), standing)


def _with_limits_as_rows(
    plan: Plan, formulation: Formulation, standing: Standing | None
) -> tuple[LinearModel, dict[Limit, Ints]]:
    """A formulation folds limits into the bounds of other columns, which would hide their worth.

    So this one is of a problem without them, and each comes back as rows of its own.
    """
    problem, offers, pools = plan.problem, plan.problem.offers, plan.problem.pools
    window = formulation.scope.window
    make = formulation.columns_of("make", len(offers))
    stock = formulation.columns_of("stock", len(problem.stocks))
    builder = _continued(formulation.model)

    def limit(name: Kind, subject: Any, size: Floats, taken: Floats | float = 0.0) -> Ints:
        return builder.rows(listing(name, subject, np.isfinite(size)), upper=size - taken)

    room = np.where(problem.stocks.is_store, problem.stocks.max_stock, np.inf)[:, None]
    sizes: dict[Kind, Floats] = {
        "capacity": np.where(make >= 0, offers.capacity, np.inf),
        "hours": np.where(window, pools.hours, np.inf),
        "room": np.where((stock >= 0) & window, room, np.inf),
    }
    set_ups = offers.setup_time[:, None] * (plan.production > 0)
    set_ups = sum_rows(problem.offer_pool, set_ups, len(pools))
    set_ups += standing.accounts.hours() if standing else 0.0
    rows: dict[Kind, Ints] = {
        "capacity": limit("capacity", "offer", sizes["capacity"]),
        "hours": limit("hours", "pool", sizes["hours"], set_ups),
        "room": limit("room", "stock", sizes["room"]),
    }
    overtime = builder.columns(
        listing("overtime", "pool", (rows["hours"] >= 0) & (pools.overtime_hours > 0)),
        cost=pools.overtime_cost[:, None],
        upper=pools.overtime_hours,
    )
    builder.put(rows["capacity"], _moved(make), 1.0)
    builder.put(rows["hours"][problem.offer_pool], _moved(make), offers.unit_time[:, None])
    builder.put(rows["hours"], overtime, -1.0)
    builder.put(rows["room"], _moved(stock), 1.0)
    limits: dict[Limit, Ints] = {
        (kind, subject): cells[(cells >= 0) & (sizes[kind][subject] > 0)]
        for kind in rows
        for subject, cells in enumerate(rows[kind])
    }
    if standing:
        columns = np.concatenate([make, formulation.columns_of("ship", len(problem.lanes)), stock])
        start = formulation.start[columns]
        reached = add_policy_rows(builder, plan, standing, _moved(columns), start)
        limits |= {("policy", at): reached[[at]] for at in np.flatnonzero(reached >= 0).tolist()}
    return builder.finish()[0], limits


def _free_to_join(plan: Plan) -> Mask:
    """The offers whose use is no decision."""
    problem = plan.problem
    is_paid = plan.used_companies() | (problem.company_rules.fixed_cost == 0)
    return np.asarray(is_paid[problem.offers.company] & ~contested_offers(problem))


def _unlimited(problem: Problem) -> Problem:
    """Without capacities, hours, `max_stock`, packs, whole units and policies."""

    def lifted(table: Any, **values: Any) -> Any:
        columns = {name: np.full_like(getattr(table, name), to) for name, to in values.items()}
        return replace(table, **columns)

    # A set-up that only takes time must stay a decision. As it is fixed, its price does not count.
    timed = (
        np.isfinite(problem.pools.hours)[problem.offer_pool] * problem.offers.setup_time[:, None]
    )
    offers = replace(problem.offers, setup_cost=problem.offers.setup_cost + timed)
    return replace(
        problem,
        offers=lifted(offers, capacity=np.inf, lot_multiple=0.0),
        item_rules=lifted(problem.item_rules, whole=False),
        stores=lifted(problem.stores, max_stock=np.inf),
        company_rules=lifted(problem.company_rules, hours=np.inf),
        resources=lifted(problem.resources, hours=np.inf),
        shifts=lifted(problem.shifts, hours=np.inf),
        policies=Policies(),
    )


def no_big_ms(problem: Problem) -> Limits:
    """An LP needs none, and those that suit the best plan may cut off the best of these set-ups."""
    by_offer, by_item = np.full(len(problem.offers), np.inf), np.full(len(problem.items), np.inf)
    taken = np.full((len(by_item), problem.periods), np.inf)
    return Limits(
        lot=problem.offers.capacity, made=by_offer, taken=taken, left=by_item, spare=by_offer
    )


def open_region(plan: Plan) -> Region:
    """All quantities, also on unused lanes if using them brings no fixed cost."""
    problem, region = plan.problem, Region.between(plan)
    costly = np.flatnonzero((problem.company_rules.fixed_cost > 0) & ~plan.used_companies())
    for ends in problem.stocks.company[problem.lanes.origin], problem.lanes.destination:
        region.lanes[np.isin(ends, costly)] = False
    return region


def _continued(model: LinearModel) -> Builder:
    """A builder that holds the model after its own first row and column.

    Its only decisions are on free lanes and on companies in use, and all are taken.
    """
    builder, width = Builder(), len(model.cost)
    columns = builder.columns(
        listing("plan", "number", np.ones(width, dtype=bool)),
        cost=model.cost,
        lower=np.where(model.integer, model.upper, model.lower),
        upper=model.upper,
    )
    rows = builder.rows(
        listing("plan", "number", np.ones(len(model.row_lower), dtype=bool)),
        lower=model.row_lower,
        upper=model.row_upper,
    )
    builder.put(rows[model.entry_rows], columns.repeat(np.diff(model.column_starts)), model.entries)
    return builder


def _moved(columns: Ints) -> Ints:
    """Where `_continued` puts them."""
    return np.where(columns >= 0, columns + 1, ABSENT)


# The savings, from that LP.
_NOISE = 1e-9
"""As a share of the LP's cost."""
_FEW_CELLS, _CELLS_A_SECOND = 25_000, 2_000
"""Lanes and stocks times periods: in an LP that is always quick, and for each second of budget."""
_SHORTEST_WINDOW = 8
_OF_THE_NETWORK: tuple[Kind, ...] = ("capacity", "hours", "room")
_MOST_RANKED = 20
"""Once so many savings are known to be the largest, the duals will do for the rest."""


@dataclass(frozen=True)
class Saving:
    """Of one more in every period in which the limit is not 0, or of a policy's `easing`."""

    amount: float
    solved: bool
    """If not, `amount` is the sum of the duals: an upper estimate."""


def windows_of(plan: Plan, seconds: float) -> list[range]:
    """The whole horizon or, for a large plan, equal parts of it: an LP's work grows as a square."""
    periods = plan.problem.periods
    cells = (plan.used_lanes().sum() + len(plan.problem.stocks)) * periods
    parts = ceil(cells / max(_FEW_CELLS, _CELLS_A_SECOND * seconds))
    parts = max(1, min(parts, periods // _SHORTEST_WINDOW))
    return list(starmap(range, pairwise(periods * part // parts for part in range(parts + 1))))


def marginal_savings(
    plan: Plan, budget: Budget, kinds: Collection[Kind] = _OF_THE_NETWORK
) -> dict[Limit, Saving] | None:
    """The limits of a feasible plan that would save anything, or None if its LP is not solved.

    Partners, set-ups, price breaks and the periods of paid shipments stay. Quantities are free,
    and need not be whole units or packs, for otherwise a step of one could seldom be used.
    Each of `windows_of` is planned with the others as they are, and their savings are added.
    A policy's limit can be eased only once, so it has the largest of them.
    """
    clock, lps = Clock(budget), []
    if clock.is_over() or not MILP.supports(replace(plan.problem, policies=Policies())):
        return None
    accounts = audit(plan).policies if plan.problem.policies else None
    standing = Standing(accounts) if accounts else None
    easing = standing.easing * standing.base if standing else np.zeros(0)
    for model, rows in limited_models(plan, windows_of(plan, budget.seconds), standing):
        steps = {
            (kind, at): easing[at] if kind == "policy" else 1.0
            for kind, at in rows
            if kind in kinds
        }
        lps.append(_WarmLp(model, rows, steps, clock))
        if lps[-1].cost is None:
            return None
    promised = {
        limit: _in_all(limit, [each.promised.get(limit) for each in lps])
        for lp in lps
        for limit in lp.promised
    }
    found: dict[Limit, Saving] = {}
    for limit in sorted(promised, key=lambda limit: -promised[limit]):
        found[limit] = Saving(promised[limit], solved=False)
        better = sum(known.solved and known.amount >= promised[limit] for known in found.values())
        if better < _MOST_RANKED and None not in (parts := [lp.saving(limit) for lp in lps]):
            found[limit] = Saving(_in_all(limit, parts), solved=True)
    return {limit: saving for limit, saving in found.items() if saving.amount}


def _in_all(limit: Limit, of_windows: list[float | None]) -> float:
    amounts = [amount or 0.0 for amount in of_windows]
    return max(amounts) if limit[0] == "policy" else sum(amounts)


class _WarmLp:
    """One HiGHS for all the solves of a model, so that each starts from the last basis."""

    cost: float | None
    """None if it is not found in time."""
    promised: dict[Limit, float]
    """The sum of its duals, for each limit that has any."""

    def __init__(
        self, model: LinearModel, rows: dict[Limit, Ints], steps: dict[Limit, float], clock: Clock
    ) -> None:
        from gal_deap.milp.solver.session import loaded

        self._upper, self._rows, self._clock = model.row_upper, rows, clock
        self._steps = steps
        self._money = money_for(typical_total(model))
        # No number of threads: a process keeps its first choice, and the simplex uses only one.
        self._highs = loaded(replace(model, cost=model.cost / self._money), {"threads": 0})
        self.cost, self.promised = self._solve(), {}
        if self.cost is not None:
            self._least = _NOISE * abs(self.cost)
            duals = np.array(self._highs.getSolution().row_dual) * self._money
            sums = ((limit, float(-duals[rows[limit]].sum() * steps[limit])) for limit in steps)
            self.promised = {limit: amount for limit, amount in sums if amount > self._least}

    def saving(self, limit: Limit) -> float | None:
        """None if it is not found in time."""
        if limit not in self.promised:
            return 0.0
        self._raise(limit, self._steps[limit])
        cost = self._solve()
        self._raise(limit, 0.0)
        if cost is None or self.cost is None:
            return None
        return self.cost - cost if self.cost - cost > self._least else 0.0

    def _solve(self) -> float | None:
        from gal_deap.milp.solver.session import set_option

        if self._clock.is_over():
            return None
        highs = self._highs
        set_option(highs, "time_limit", highs.getRunTime() + self._clock.left().seconds)
        highs.run()
        if highs.getModelStatus().name != "kOptimal":
            return None
        return float(highs.getInfo().objective_function_value * self._money)

    def _raise(self, limit: Limit, step: float) -> None:
        for row in self._rows[limit].tolist():
            self._highs.changeRowBounds(row, -np.inf, self._upper[row] + step)
