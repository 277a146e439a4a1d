"""The decisions that a search may switch, and which of them belong together."""

from collections.abc import Iterable

import numpy as np

from gal_deap.engines.setups.policies import PolicyDecisions
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.structure import reaches
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.topology import Trees

_LARGEST_GROUP = 24


class Lines:
    """A line is an offer's set-ups, a break's uses, a lane's trips or a total's uses, by period.

    A group is some lines. Those of `rivals` and `alternatives` hold the line itself too.
    """

    def __init__(
        self,
        formulation: Formulation,
        columns: Ints,
        stock: Ints,
        pool: Ints,
        purpose: Ints,
        policies: PolicyDecisions | None = None,
    ) -> None:
        """Each row of `columns` with any is a line. Lines of one `pool` are rivals for its hours,
        and those of one `purpose` can stand in for each other.
        """
        problem, has_any = formulation.scope.structure.problem, columns.max(axis=1) >= 0
        self._structure, self._rows = formulation.scope.structure, np.flatnonzero(has_any)
        self.policies = policies
        self.filled = problem.offer_stock[has_any[: len(problem.offers)]]
        """The stocks of the offers that have a line of their own."""
        columns, self._stock = columns[has_any], stock[has_any]
        self.item = problem.stocks.item[self._stock]
        self.line, self.period = np.nonzero(columns >= 0)
        self.columns = columns[self.line, self.period]
        """The model's, for each switch."""
        self.grid = np.full(columns.shape, -1)
        self.grid[self.line, self.period] = np.arange(len(self.columns))
        self.attention = np.ones(len(columns), dtype=np.int64)
        """How often each line's switches are drawn."""

        self._numbers: dict[tuple[int, ...], int] = {}
        self.rivals = self._groups_by(pool[has_any])
        self.alternatives = self._groups_by(purpose[has_any])
        self.groups_of = [[group] for group in self.rivals.tolist()]
        """For each line, the groups that may move with it."""

    @classmethod
    def of_lots(cls, formulation: Formulation, trees: Trees | None = None) -> "Lines":
        """In `trees`, a hub's orders move together with those of its branches."""
        problem, policies = formulation.scope.structure.problem, PolicyDecisions(formulation)
        lines = cls(formulation, *_all_lines(formulation, policies), policies)
        groups = {*lines.rivals, *lines._groups_by(lines._stock), *lines._groups_by(lines.item)}
        groups |= {lines._number(np.flatnonzero(kin)) for kin in _kinships(problem, lines.item)}
        groups |= lines._teams(policies)
        lines.groups_of = lines._memberships(groups)
        if trees is not None:
            lines._join_branches(trees)
        return lines

    @classmethod
    def of_offers(cls, formulation: Formulation, offers: Ints) -> "Lines":
        """Each has one switch, for whether the offer is used at all."""
        problem = formulation.scope.structure.problem
        columns = np.full((len(problem.offers), 1), -1)
        columns[offers, 0] = formulation.partners.use[offers]
        return cls(
            formulation, columns, np.arange(len(columns)), problem.offer_pool, problem.offers.item
        )

    def _teams(self, policies: PolicyDecisions) -> set[int]:
        """Lots that share a wash-down, an order or a truck move together, and with that."""
        problem, rows = self._structure.problem, self._rows
        first = len(problem.offers) + len(self._structure.breaks) + len(problem.lanes)
        is_plain = rows < first
        return {
            self._number(
                np.flatnonzero(
                    np.where(is_plain, np.isin(self._stock, stocks), rows == first + line)
                )
            )
            for line, stocks in policies.teams
        }

    def _join_branches(self, trees: Trees) -> None:
        structure = self._structure
        made = np.append(np.arange(len(structure.problem.offers)), structure.breaks.offer)
        filled = np.concatenate([made, structure.lane_store, [-1]]).take(self._rows, mode="clip")
        supplier = np.append(trees.supplier, -1)[filled]
        for line in np.flatnonzero(np.isin(filled, supplier[supplier >= 0])).tolist():
            onward = np.flatnonzero(supplier == filled[line])
            self.groups_of[line] = [self._number([line, *onward])]
            self.attention[line] = len(onward)

    def switches_of(self, plan: Plan) -> Floats:
        """For any plan of the problem."""
        breaks = self._structure.breaks
        is_reached = reaches(plan.production[breaks.offer], breaks.quantity)
        price = np.where(is_reached, breaks.unit_cost[:, None], np.inf)
        lowest = np.full(plan.production.shape, np.inf)
        np.minimum.at(lowest, breaks.offer, price)
        is_paid = is_reached & (price == lowest[breaks.offer])
        totals = [self.policies.switches_of(plan)] if self.policies else []
        is_on = np.concatenate([plan.production > DUST, is_paid, plan.shipments > DUST, *totals])
        return np.asarray(is_on[self._rows[self.line], self.period], dtype=np.float64)

    def _memberships(self, groups: set[int]) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.item]
        members = self.members
        for group in sorted(groups):
            for line in members[group] if 1 < len(members[group]) <= _LARGEST_GROUP else ():
                found[line].append(group)
        return [own or [self._number([line])] for line, own in enumerate(found)]

    @property
    def members(self) -> list[tuple[int, ...]]:
        return list(self._numbers)

    def _groups_by(self, keys: Ints) -> Ints:
        number = {key: self._number(np.flatnonzero(keys == key)) for key in np.unique(keys)}
        return np.array([number[key] for key in keys], dtype=np.int64)

    def _number(self, lines: Iterable[int]) -> int:
        return self._numbers.setdefault(tuple(map(int, lines)), len(self._numbers))


def _all_lines(
    formulation: Formulation, policies: PolicyDecisions
) -> tuple[Ints, Ints, Ints, Ints]:
    """The columns and stock of each, and keys for the hours that it takes and for what it does."""
    structure = formulation.scope.structure
    problem, sold_by = structure.problem, structure.breaks.offer
    offers, origin = np.arange(len(problem.offers)), problem.lanes.origin
    blocks = ("setup", len(offers)), ("tier", len(sold_by)), ("trip", len(origin))
    columns = np.concatenate(
        [*(formulation.columns_of(*block) for block in blocks), policies.columns]
    )
    is_limited = problem.pools.is_limited[problem.offer_pool]
    pool = -1 - np.arange(len(columns))
    pool[offers[is_limited]] = problem.offer_pool[is_limited]
    purposes = (
        problem.offers.item,
        sold_by,
        structure.network.lane_sink,
        np.arange(len(policies.stock)),
    )
    purpose = np.concatenate([len(purposes) * keys + kind for kind, keys in enumerate(purposes)])
    return columns, np.concatenate([offers, sold_by, origin, policies.stock]), pool, purpose


def _kinships(problem: Problem, items: Ints) -> Iterable[Mask]:
    """Sets of the lines, whose `items` are given, that are made or left out together."""
    bom, count = problem.all_recipes, len(problem.items)
    own = np.arange(count)[:, None] == items
    next_below, next_above, below, above = (own.copy() for _ in range(4))
    for parent, component in zip(bom.parent, bom.component, strict=True):
        next_below[parent] |= own[component]
        next_above[component] |= own[parent]
        above[component] |= above[parent]
    for parent, component in zip(bom.parent[::-1], bom.component[::-1], strict=True):
        below[parent] |= below[component]
    for kin in own[bom.parent] | own[bom.component], next_below, next_above, below, above:
        yield from kin[kin.sum(axis=1) > 1]
    goes_into = below[np.unique(problem.demand.item)]
    for products in goes_into.T:
        yield goes_into[products].any(axis=0)
        yield goes_into[products].any(axis=0) & ~goes_into[~products].any(axis=0)
