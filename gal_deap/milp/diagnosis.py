"""Say why a problem has no plan: what falls short, and which limits are to blame."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gal_deap.milp.clash import (
    Clash,
    Concession,
    Rule,
    concession,
    find_clash,
    firm_rules,
    has_fractional_plan,
    has_plan,
    keeping,
)
from gal_deap.milp.exact import find_feasible, without_fixed_costs
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import sensible_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget, Clock, Task, solve
from gal_deap.milp.solver.linear import LinearModel
from gal_deap.model.audit import audit, exceeds
from gal_deap.model.columns import EVERY_DAY, ORDINARY
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.labels import by_mode, pool_label, stock_label
from gal_deap.model.merging import site_keys, stated_for
from gal_deap.model.periods import period_name
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.requirements import is_firm_order
from gal_deap.model.what_if.softening import softened
from gal_deap.wording import amount, count, rounded_away, some

_NODES = 200
_MOST_TRIALS = 24
"""Solves spent on narrowing down one kind of limit."""
_MOST_SECONDS = 20.0
"""Spent on the explanation, once infeasibility is proven."""
_SECONDS_FOR_A_CONCESSION, _SECONDS_FOR_OTHER_LIMITS = 3.0, 3.0


def explain_infeasibility(problem: Problem, budget: Budget) -> str | None:
    """None, unless the problem is proven infeasible within the budget."""
    clock = Clock(budget)
    reason = quick_infeasibility(problem)
    if reason and not problem.frozen_periods:  # Counting does not say which frozen lot is to blame.
        return reason
    if firm_rules(problem) and not reason:
        if (clash := find_clash(problem, clock)) is None:
            return None
        if clash.rules:
            return _clash_in_words(problem, clash, clock)
    elif find_feasible(problem, budget).status != "infeasible":
        return None
    seconds = min(clock.left().seconds, _MOST_SECONDS)
    clock = Clock(Budget(seconds, _NODES, budget.cancelled))
    plain = keeping(problem, [])  # The policies are not to blame.
    closest = reason or shortfall(plain, replace(clock.left(), seconds=seconds / 2))
    remedies = list(_remedies(problem, clock))
    if remedies:
        return f"{closest}; a plan would exist without {', or without '.join(remedies)}"
    if clock.is_over():
        return closest
    kinds = [limit.name for limit in limits_of(problem) if limit.present.any()]
    return f"{closest}; the limits that act together are {some(kinds or ['the lanes'])}"


def _clash_in_words(problem: Problem, clash: Clash, clock: Clock) -> str:
    def part(parts: int, most: float) -> Clock:
        left = clock.left()
        return Clock(replace(left, seconds=min(left.seconds / parts, most)))

    rules = clash.rules
    names = some(repr(rule.policy.name) for rule in rules)
    if len({rule.policy.name for rule in rules}) == 1:
        lines = [f"the policy {names} cannot hold."]
    else:
        lines = [f"the policies {names} cannot hold together."]
    if not clash.is_irreducible:
        lines[0] += " Fewer may clash: time ran out."
    elif len(rules) > 1:
        lines[0] += " One of these must give:"
    for done, rule in enumerate(rules):
        time = part(len(rules) - done, _SECONDS_FOR_A_CONCESSION)
        found = None if time.is_over() else concession(problem, clash, rule, time)
        lines.append(f"{rule.policy.name}: {_concession_in_words(rule, found)}.")
    clashing, time = keeping(problem, rules), part(1, _SECONDS_FOR_OTHER_LIMITS)
    others = _remedies(clashing, time) if has_fractional_plan(_unlimited(clashing), time) else ()
    if remedies := ", or without ".join(others):
        lines.append(f"{'They' if len(rules) > 1 else 'It'} could hold without {remedies}.")
    return "\n  ".join(lines)


def _concession_in_words(rule: Rule, found: Concession | None) -> str:
    if found is None:
        is_limit = rule.term in ("min", "max")
        return f"its {rule.term}" + ", by an amount that was not found" * is_limit
    standing, first = found.standing, int(found.totals[0])
    limits = standing.totals.least if rule.term == "min" else standing.totals.most
    scale, sign = (100, "%") if standing.is_share[first] else (1, "")

    def change(total: int) -> str:
        stated, needed = scale * limits[total], scale * standing.value[total]
        far = f"{amount(rounded_away(needed, stated))}{sign}"
        if not found.is_least and found.least_miss:
            near = stated + np.copysign(found.least_miss, needed - stated)
            near = np.ceil(near - _TRACE) if standing.is_count[total] else float(f"{near:.4g}")
            far = f"between {amount(near)} and {far}"
        return f"from {amount(stated)}{sign} to {far}"

    def key(total: int) -> str:
        cells = standing.keys(np.array([total]))[0]
        return f" for {cells}" if cells else ""

    text = f"its {rule.term} would have to {'fall' if rule.term == 'min' else 'rise'} "
    if isinstance(getattr(rule.policy, rule.term), str):
        text += some(change(total) + key(total) for total in found.totals.tolist())
    else:
        others = f" and {count(len(found.totals) - 1, 'other')}" if len(found.totals) > 1 else ""
        text += change(first) + key(first) + others
    return text if found.is_least or found.least_miss else f"{text}, or perhaps less far"


def _remedies(problem: Problem, clock: Clock) -> Iterator[str]:
    """For each kind of limit whose removal alone makes a plan possible, a few that suffice."""
    for limit in limits_of(problem):

        def suffices(chosen: Ints, limit: Limit = limit) -> bool:
            if not len(chosen) or clock.is_over():
                return False
            where = np.isin(np.arange(len(limit.present)), chosen)
            if problem.policies:
                return bool(has_plan(limit.lifted(where), clock))
            return find_feasible(limit.lifted(where), clock.left()).plan is not None

        if suffices(candidates := np.flatnonzero(limit.present)):
            if limit.label is None:
                yield limit.name
            else:
                culprits = _narrowed(candidates, suffices).tolist()
                yield f"{limit.name} of {some(map(limit.label, culprits))}"


def _narrowed(chosen: Ints, suffices: Callable[[Ints], bool]) -> Ints:
    """Drop ever smaller runs of a set for as long as the rest still suffices."""
    runs = list(np.array_split(chosen, 2))
    for _ in range(_MOST_TRIALS):
        if not runs:
            break
        run = runs.pop(0)
        if len(run) and suffices(rest := np.setdiff1d(chosen, run)):
            chosen = rest
        elif len(run) > 1:
            runs += np.array_split(run, 2)
    return chosen


# What the plan that comes closest to keeping the rules leaves undelivered, missing or in stock.
_TRACE = 1e-6
_EARLY = 1.001
"""A slight preference for failing late names the period in which supply runs out."""


def shortfall(problem: Problem, budget: Budget) -> str:
    closest = _Closest(problem, Clock(budget))
    found = closest.missing() or closest.left_over()
    if not found:
        return "no plan keeps every rule"
    doubt = "" if closest.is_least else "; that is an upper estimate, as a closer plan may exist"
    return f"the closest plan found leaves {found}{doubt}"


def _elastic(problem: Problem) -> Problem:
    """Demand and safety stock that must be met have a price instead, and the rest have none."""
    stated = stated_for(problem.demand, problem.customer_rules)
    cost = is_firm_order(problem).astype(np.float64)
    return replace(
        without_fixed_costs(problem),
        customer_rules=replace(stated, price=np.zeros(len(cost)), shortage_cost=cost),
        stores=replace(problem.stores, safety_cost=np.isinf(problem.stores.safety_cost) * 1.0),
    )


class _Closest:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self.is_least = False
        structure = structure_of(_elastic(problem))
        self._formulation = formulation = Formulation(
            whole_scope(structure), sensible_limits(structure)
        )
        self._lost, self._below = formulation.deliveries.lost, formulation.stock.below
        cost = np.zeros_like(formulation.model.cost)
        for columns in self._lost, self._below:
            weights = formulation.model.cost[columns] * np.linspace(_EARLY, 1.0, problem.periods)
            cost[columns[columns >= 0]] = weights[columns >= 0]
        self._model = replace(formulation.model.relaxed(formulation.implied), cost=cost)

    def _solved(self, model: LinearModel) -> Floats | None:
        solution = solve(Task(model), self._clock.left())
        self.is_least = solution.status == "optimal"
        return solution.values

    def missing(self) -> str | None:
        values = self._solved(self._model)
        if values is None:
            return None
        problem, values = self._problem, values * (self._model.cost > 0)
        if first := _first(lost := _at(values, self._lost)):
            network, sinks = (
                self._formulation.scope.structure.network,
                self._formulation.flows.nodes.sinks,
            )
            item, place = network.sink_item[sinks[first[0]]], network.sink_place[sinks[first[0]]]
            is_punctual = problem.terms.on_time_only[network.sink_demand[sinks[first[0]]]]
            period = first[1] if is_punctual else problem.periods - 1
            others = lost.sum() - lost[first]
            return (
                f"{problem.places[place]} {amount(lost[first])} of {problem.items[item]} "
                f"short in {period_name(problem, period)}"
            ) + (f" (and {amount(others)} more units undelivered)" if others > _TRACE else "")
        if first := _first(below := _at(values, self._below)):
            return (
                f"{stock_label(problem, first[0])} {amount(below[first])} below its safety_stock "
                f"in {period_name(problem, first[1])}"
            )
        return None

    def left_over(self) -> str | None:
        """Let stores pass their limits, by as little as will do. An LP most often shows where."""
        problem = self._problem
        soft = softened(replace(_elastic(problem), commitments=None))
        structure = structure_of(replace(soft, commitments=problem.commitments))
        formulation = Formulation(whole_scope(structure), sensible_limits(structure))
        room = np.repeat(problem.stocks.max_stock[:, None], problem.periods, axis=1)
        if problem.closing_stock == "zero":
            room[:, -1] = 0.0
        for relaxed in formulation.model.integer, formulation.implied:
            if (values := self._solved(formulation.model.relaxed(relaxed))) is None:
                return None
            held = audit(formulation.plan(values)).stock
            if (is_over := exceeds(held, room)).any():
                break
        else:
            return None
        worst, period = divmod(int((held - room).argmax()), problem.periods)
        if problem.closing_stock == "zero" and period == problem.periods - 1:
            reason = "closing_stock is zero"
        else:
            reason = f"its max_stock is {amount(room[worst, period])}"
        is_over[worst] = False
        if others := [stock_label(problem, at) for at, row in enumerate(is_over) if row.any()]:
            reason += f" (and there is too much of {some(others)})"
        left = f"{amount(held[worst, period])} of {stock_label(problem, worst)}"
        return f"{left} after {period_name(problem, period)}, but {reason}"


def _at(values: Floats, columns: Ints) -> Floats:
    return values[np.maximum(columns, 0)]


def _first(missing: Floats) -> tuple[int, int] | None:
    """The row and period of the earliest amount that is more than rounding."""
    found = np.argwhere((missing > min(_TRACE, missing.max(initial=0.0) / 2)).T)
    return (int(found[0, 1]), int(found[0, 0])) if len(found) else None


# The kinds of limit that can leave a problem without a plan, and how to lift them.
Label = Callable[[int], str]


@dataclass(frozen=True)
class Limit:
    """A kind of limit: where it is set, the problem with some of them lifted, and their names."""

    name: str
    present: Mask
    lifted: Callable[[Mask], Problem]
    label: Label | None = None


def limits_of(problem: Problem) -> list[Limit]:
    company, item = problem.companies.__getitem__, problem.items.__getitem__
    offer, column = partial(stock_label, problem), partial(_column, problem)

    def lane(index: int) -> str:
        return "{1} from {0} to {2}".format(*problem.lane_names(index)) + by_mode(problem, index)

    def site(table: str) -> Label:
        rows = getattr(problem, table)
        return lambda index: f"{item(rows.item[index])} at {company(rows.company[index])}"

    def setting(name: str, is_set: bool, **lifted: object) -> Limit:
        return Limit(name, np.array([is_set]), lambda _: replace(problem, **lifted))  # type: ignore[arg-type]

    safety = column("stores", "safety_stock", 0, site("stores"))
    lead_time = column("lanes", "lead_time", 0, lane)
    return [
        _frozen(problem),
        _hours(problem),
        _workdays(problem),
        column("lanes", "weekdays", EVERY_DAY, lane),
        column("stores", "max_age", np.inf, site("stores")),
        column("company_rules", "max_items", np.inf, company),
        column("item_rules", "max_sources", np.inf, item),
        column("item_rules", "max_share", 1, item),
        column("offers", "min_lot", 0, offer),
        column("offers", "lot_multiple", 0, offer),
        replace(column("item_rules", "whole", False, item), name="the whole units"),
        replace(safety, present=safety.present & np.isinf(problem.stores.safety_cost)),
        column("stores", "max_stock", np.inf, site("stores")),
        _receipts(problem, site("receipts")),
        replace(lead_time, present=lead_time.present & (problem.lanes.kind == ORDINARY)),
        _ready_after(problem, offer),
        _capacity(problem, offer),
        setting("closing_stock = zero", problem.closing_stock == "zero", closing_stock="free"),
    ]


def _unlimited(problem: Problem) -> Problem:
    for kind in range(len(limits_of(problem))):
        if (limit := limits_of(problem)[kind]).present.any():
            problem = limit.lifted(limit.present)
    return problem


def _column(problem: Problem, table: str, name: str, none: float, label: Label) -> Limit:
    values = getattr(getattr(problem, table), name)
    present = (values != none).any(axis=tuple(range(1, values.ndim)))
    return Limit(f"the {name}", present, partial(_changed, problem, table, name, none), label)


def _changed(problem: Problem, table: str, name: str, value: float, where: Mask) -> Problem:
    values = getattr(getattr(problem, table), name).copy()
    values[where] = value
    return replace(problem, **{table: replace(getattr(problem, table), **{name: values})})


def _receipts(problem: Problem, label: Label) -> Limit:
    def lifted(where: Mask) -> Problem:
        old = np.isin(site_keys(problem.batches), site_keys(problem.receipts)[where])
        freer = _changed(problem, "receipts", "quantity", 0, where)
        return replace(freer, batches=problem.batches.take(~old))

    return Limit("the receipts", np.asarray(problem.receipts.quantity.any(axis=1)), lifted, label)


def _ready_after(problem: Problem, label: Label) -> Limit:
    def lifted(where: Mask) -> Problem:
        feeds = np.isin(np.arange(len(problem.lanes)), problem.feed_lane[where])
        freer = _changed(problem, "offers", "ready_after", 0, where)
        return _changed(freer, "lanes", "lead_time", 0, feeds)

    return Limit("the ready_after", problem.offers.ready_after > 0, lifted, label)


def _capacity(problem: Problem, label: Label) -> Limit:
    """Closed days are in it too, and stay."""
    is_set = np.isfinite(problem.offers.capacity) & problem.pool_is_open[problem.offer_pool]

    def lifted(where: Mask) -> Problem:
        return _changed(problem, "offers", "capacity", np.inf, is_set & where[:, None])

    return Limit("the capacity", np.asarray(is_set.any(axis=1)), lifted, label)


def _workdays(problem: Problem) -> Limit:
    """A day that opens gets the offer's largest capacity."""

    def lifted(where: Mask) -> Problem:
        own, resources = np.split(where, [len(problem.companies)])
        freer = _changed(problem, "company_rules", "workdays", EVERY_DAY, own)
        freer = _changed(freer, "resources", "workdays", EVERY_DAY, resources)
        opens, offers = (
            (freer.pool_is_open > problem.pool_is_open)[problem.offer_pool],
            freer.offers,
        )
        capacity = np.where(opens, offers.capacity.max(axis=1, keepdims=True), offers.capacity)
        return replace(freer, offers=replace(offers, capacity=capacity))

    days = np.append(problem.company_rules.workdays, problem.resources.workdays)
    return Limit("the workdays", days != EVERY_DAY, lifted, partial(pool_label, problem))


def _frozen(problem: Problem) -> Limit:
    """Frozen lots are named one by one, those of 0 too; other commitments go together."""
    fixed, periods = problem.commitments, problem.frozen_periods
    if not (fixed and periods):
        free = replace(problem, commitments=None)
        return Limit("the frozen part of the plan", np.array([bool(fixed)]), lambda _: free)

    def lifted(where: Mask) -> Problem:
        lots = fixed.production.copy()
        lots[:, :periods][where.reshape(-1, periods)] = np.nan
        return replace(problem, commitments=replace(fixed, production=lots))

    def label(cell: int) -> str:
        offer, period = divmod(cell, periods)
        lot = f"{amount(fixed.production[offer, period])} {stock_label(problem, offer)}"
        return f"{lot} in {period_name(problem, period)}"

    return Limit("the frozen lots", np.ones(len(problem.offers) * periods, bool), lifted, label)


def _hours(problem: Problem) -> Limit:
    """A pool's hours stand in two tables, and in the calendar."""

    def lifted(where: Mask) -> Problem:
        own, resources = np.split(where, [len(problem.companies)])
        freer = _changed(problem, "company_rules", "hours", np.inf, own)
        freer = _changed(freer, "resources", "hours", np.inf, resources)
        return replace(freer, shifts=problem.shifts.take(~where[problem.shifts.pool]))

    present = np.isfinite(problem.pools.hours + problem.pools.overtime_hours).any(axis=1)
    return Limit("the hours", np.asarray(present), lifted, partial(pool_label, problem))
