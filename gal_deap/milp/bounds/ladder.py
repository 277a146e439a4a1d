"""Lower bounds of rising strength and effort. docs/bounds.md says why they are valid."""

from collections.abc import Callable, Generator, Iterator
from functools import cached_property, partial
from math import inf, isfinite

import numpy as np

from gal_deap.milp.bounds.aggregate import aggregate_of
from gal_deap.milp.bounds.commodities import Commodities, Relaxed
from gal_deap.milp.bounds.stages import Ascent, Branching, Relaxation, Stage, Tightening
from gal_deap.milp.bounds.totals import SMALL_ENOUGH, priced_totals
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import Limits, proven_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.milp.settle import audited, in_own_units
from gal_deap.milp.solver.highs import Budget, Outcome
from gal_deap.milp.subproblem import order_columns
from gal_deap.milp.tight.cutting import Cutting, FirstOrderCutter, cutting_for
from gal_deap.milp.tight.echelons import Echelons
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Problem
from gal_deap.model.rules import CUTS, ONE_PERIOD, PRICED_TOTALS, QUICK_BOUND, SITES_ALONE
from gal_deap.model.topology import partners_lead
from gal_deap.model.units import Units, beyond_a_solver

_LARGEST_AGGREGATE = 12_000
_LARGEST_CHOICE, _CHOICE_GAP = 500_000, 1e-3
"""A presolve takes most of these entries away where only the sites are whole."""
_BRANCHING_ENTRIES = 9_000
"""Times the root of the seconds in hand: the largest model whose root node is worth waiting for."""
_MOST_QUANTITIES = 1_000_000
_EASIER_BY_COMMODITY = 2
_ROUNDS_TO_ROUGH_PRICES, _TELLING_GAIN = 60, 0.02
_CLOSE = 0.025
_EXPENDABLE = 0.1  # of the run
_SOLVER_ERROR = 1e-7


class Ladder:
    """Each `climb` goes on where the last one stopped. Under `nodes`, the same calls give the same.

    With `only_branching`, the caller has a bound as good as the LP's. A `relaxed` LP that is
    under way is taken over.
    """

    def __init__(
        self, problem: Problem, *, only_branching: bool = False, relaxed: Relaxed | None = None
    ) -> None:
        self._relaxed = relaxed
        self.bound = problem.ledger.least_cost if QUICK_BOUND.supports(problem) else -inf
        self.best = Outcome("unknown")
        """The cheapest plan that came up on the way."""
        self.trouble = beyond_a_solver(problem)
        self.is_done = self.trouble is not None
        self._units, self._only_branching = Units(problem), only_branching
        self._ceiling, self._seconds = inf, 0.0
        self._stages = self._in_order()
        self._stage: Stage | None = None
        self._seen: Floats | None = None
        self._commodities: Commodities | None = None
        self._holds_plans = False
        self._plan: Callable[[], Plan] | None = None

    def climb(
        self, budget: Budget, ceiling: float, seconds: float, plan: Callable[[], Plan] | None = None
    ) -> bool:
        """Whether there was anything to do. `ceiling` is the cost of any plan, and `seconds` about
        how long the whole run is, which decides how large a model is searched. A search
        by the clock starts from what `plan` gives, which has that cost.
        """
        self._ceiling, self._seconds = min(ceiling, self.best.cost), seconds
        self._plan = plan
        if not self.is_done and (self._stage is None or self._stage.is_done):
            try:
                self._stage = next(self._stages)
            except StopIteration:
                self._stage, self.is_done = None, True
        if (stage := self._stage) is None:
            return False
        if not stage.is_done:
            stage.advance(budget, self._ceiling)
        if self._holds_plans and stage.values is not None:
            self._take(stage.values, budget)
        bound = stage.bound - _SOLVER_ERROR * abs(stage.bound)
        if isfinite(bound) and bound <= min(self._ceiling, self.best.cost):
            self.bound = max(self.bound, bound)
        self.trouble = stage.trouble or self.trouble
        return True

    def close(self) -> None:
        """End a paused search's process now, rather than at the next garbage collection."""
        self._stages.close()
        self._stage, self.is_done = None, True

    def _in_order(self) -> Generator[Stage | None, None, None]:
        """None while the next stage is too large for the run."""
        problem = self._units.problem
        is_vast = (len(problem.offers) + len(problem.lanes)) * problem.periods > _MOST_QUANTITIES
        if self._only_branching:
            while len(problem.lanes) * problem.periods * 3 > self._largest_search():
                yield None
            yield from self._search_whole(None)
            return
        yield from self._by_commodity()
        sites: list[Stage] = []
        if self._commodities is None and ONE_PERIOD.supports(problem):
            sites = yield from self._in_one_period()
        # The search over sites may be long, and knows nothing of policies.
        if is_vast or not self._structure.incentives:
            yield from sites
            sites = []
        if is_vast:
            return
        if not CUTS.supports(problem):
            yield from self._search_whole(None)
            return
        cutting = cutting_for(self._formulation, self._ceiling)
        yield from self._search_flags(cutting)
        yield Tightening(cutting)
        yield from sites
        yield from self._search_partners(cutting, self._largest_search())
        yield from self._search_whole(cutting)

    def _in_one_period(self) -> Generator[Stage | None, None, list[Stage]]:
        """Return the search with whole sites, if there is one."""
        aggregate = aggregate_of(self._structure)
        problem, entries = self._units.problem, len(aggregate.model.entries)
        if entries <= _LARGEST_AGGREGATE:
            yield Relaxation(aggregate.model)
        elif np.isfinite((boxed := aggregate.model.boxed(self._ceiling)).upper).all():
            yield Ascent(boxed)
        if entries <= _LARGEST_CHOICE and partners_lead(problem) and SITES_ALONE.supports(problem):
            return [Branching(aggregate.with_sites_alone(), gap=_CHOICE_GAP)]
        return []

    def _by_commodity(self) -> Iterator[Stage | None]:
        problem = self._units.problem
        has_levels = len(problem.all_recipes) or problem.lanes.shipment_cost.any()
        if not has_levels and len(problem.demand) == len(set(problem.demand.item)):
            return  # The (l,S) rows of each item do as well.
        relaxed = self._relaxed
        commodities = relaxed.commodities if relaxed else Commodities.of(self._structure)
        if commodities is None:
            return
        self._commodities, model = commodities, commodities.model.boxed(self._ceiling)
        if not np.isfinite(model.upper).all():
            return
        yield (ascent := relaxed.ascent if relaxed else Ascent(model))
        values, size = ascent.solver.values, len(model.entries) / _EASIER_BY_COMMODITY
        if commodities.is_nearly_whole(values):
            self._take_setups(values, Budget())
            size /= _EASIER_BY_COMMODITY
        # So close a bound is beyond the other stages, which would only take time from the search.
        while size > self._largest_search() and self.bound >= (1 - _CLOSE) * self._ceiling:
            yield None
        if size <= self._largest_search():
            yield (search := Branching(model))
            if search.values is not None:
                self._take_setups(search.values, Budget())

    def _search_flags(self, cutting: Cutting) -> Iterator[Stage | None]:
        """Where policies count partners, whole choices may gain far more than finer prices do."""
        if not self._formulation.lasting_flags.any():
            return
        yield Tightening(cutting, _ROUNDS_TO_ROUGH_PRICES)
        fractional, model = self.bound, self._formulation.model
        yield from self._search_partners(cutting, SMALL_ENOUGH)
        has_gained = self.bound - fractional > _TELLING_GAIN * abs(fractional)
        if has_gained and len(model.entries) <= self._largest_search():
            yield Branching(model.relaxed(~self._formulation.lasting_flags))

    def _search_partners(self, cutting: Cutting, largest: float) -> Iterator[Stage | None]:
        problem = self._units.problem
        if not PRICED_TOTALS.supports(problem):
            return
        has_partners = self._formulation.lasting_flags.any() or any(
            table.fixed_cost.any()
            for table in (problem.offers, problem.lanes, problem.company_rules)
        )
        if has_partners and isinstance(cutting, FirstOrderCutter) and cutting.solver:
            model = priced_totals(self._formulation, *cutting.solver.priced_model())
            if len(model.entries) <= largest:
                yield Branching(model)

    def _search_whole(self, cutting: Cutting | None) -> Iterator[Stage | None]:
        formulation = self._formulation
        model = cutting.tightened()[0] if cutting else formulation.model
        while len(model.entries) > self._largest_search():
            yield None
        loose = formulation.needless_integers() | formulation.units
        self._holds_plans = True
        model = model.relaxed(np.pad(loose, (0, len(model.cost) - len(loose))))
        yield Branching(
            model, partial(self._start_for, len(model.cost)), _EXPENDABLE * self._seconds
        )

    def _start_for(self, columns: int) -> Floats | None:
        """None if the plan goes beyond the model's limits, so that it needs other columns."""
        if self._plan is None:
            return None
        scope = whole_scope(self._structure, self._units.there(self._plan()))
        own = Formulation(scope, self._limits, strong=True)
        if not np.array_equal(own.model.cost, self._formulation.model.cost):
            return None
        start = own.start if len(own.start) == columns else Echelons(own).start
        return start if len(start) == columns else None

    def _largest_search(self) -> float:
        return float(_BRANCHING_ENTRIES * self._seconds**0.5)

    def _take_setups(self, values: Floats, budget: Budget) -> None:
        assert self._commodities is not None
        formulation = self._formulation
        columns, whole = order_columns(formulation), formulation.decisions.astype(float)
        whole[columns[columns >= 0]] = self._commodities.shares(values)[columns >= 0] > 0.5
        self._take(whole, budget)

    def _take(self, values: Floats, budget: Budget) -> None:
        formulation = self._formulation
        values = values[: len(formulation.start)]
        if self._seen is None or not np.array_equal(values, self._seen):
            self._seen = values
            found = in_own_units(self._units, audited(formulation, values, budget))
            if found and found.cost < self.best.cost:
                self.best = found

    @cached_property
    def _structure(self) -> Structure:
        return structure_of(self._units.problem)

    @cached_property
    def _limits(self) -> Limits:
        return proven_limits(self._structure, self._ceiling)

    @cached_property
    def _formulation(self) -> Formulation:
        return Formulation(whole_scope(self._structure), self._limits, strong=True)
