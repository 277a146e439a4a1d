"""What is made: set-ups, minimum lots, packs, whole units and price breaks (rules 1 and 14)."""

import numpy as np

from gal_deap.milp.formulation.flows import Quantities
from gal_deap.milp.formulation.gates import GatedBuilder
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.formulation.structure import is_pack, reaches
from gal_deap.milp.solver.linear import ABSENT, Block
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import sum_rows


class Lots:
    """Columns for the scope's offers × periods."""

    make: Ints
    setup: Ints
    packs: Ints
    gate: Ints
    """The set-up or, where there is none to decide, the offer's use."""

    def __init__(self, builder: GatedBuilder, scope: Scope, made: Quantities, use: Ints) -> None:
        self._builder, self._scope, self._made = builder, scope, made
        structure, offers = scope.structure, scope.offers
        varies = made.limit > 0
        marked = varies & scope.region.setups[offers]
        decided = marked & structure.has_setup[offers]
        min_lot = np.minimum(structure.least_lot[offers, None], made.limit)
        breaks = _Breaks(scope, made, marked)
        kept = np.minimum(np.maximum(min_lot, breaks.reached), made.now) * ~marked
        self.make = builder.columns(
            self._block("make", varies),
            cost=np.where(marked, breaks.list_price * ~breaks.has_tiers, breaks.price),
            lower=np.maximum(kept, made.least),
            upper=made.limit,
            start=made.now,
            integer=structure.step[offers, None] == 1,
        )
        self.setup = builder.columns(
            self._block("setup", decided),
            cost=structure.problem.offers.setup_cost[offers],
            upper=1.0,
            start=made.now > DUST,
            integer=True,
        )
        use = use[offers, None]
        self.gate = np.where(decided, self.setup, use)
        builder.gate("lot", "offer", offers, self.make, made.limit, self.gate)
        builder.gate("used", "offer", offers, self.setup, 1.0, use)
        builder.implies(self.make, use)
        rows = builder.rows(self._block("min_lot", decided & (min_lot > 0)), lower=0.0)
        builder.put(rows, self.make, 1.0)
        builder.put(rows, self.setup, -min_lot)
        self.packs = self._add_packs(varies)
        if breaks.has_tiers.any():
            self._add_tiers(breaks)

    def _block(self, name: str, where: Mask) -> Block:
        return Block(name, "offer", self._scope.offers, where)

    def _add_packs(self, varies: Mask) -> Ints:
        builder, step = self._builder, self._scope.structure.step[self._scope.offers, None]
        where = varies & is_pack(step)
        if not where.any():
            return np.full(where.shape, ABSENT)
        size = np.where(step > 0, step, 1.0)
        packs = builder.columns(
            self._block("packs", where),
            upper=(self._made.limit / size).round(),
            start=(self._made.now / size).round(),
            integer=True,
        )
        rows = builder.rows(self._block("packed", where), lower=0.0, upper=0.0)
        builder.put(rows, self.make, 1.0)
        builder.put(rows, packs, -size)
        return packs

    def _add_tiers(self, breaks: "_Breaks") -> None:
        """A lot is bought at its list price or at one break, which has a decision of its own."""
        builder, made, offer = self._builder, self._made, breaks.offer
        limit, now = made.limit[offer], made.now[offer]
        chosen = breaks.tiers & breaks.is_reached & (breaks.unit_cost == breaks.price[offer])

        def block(name: str) -> Block:
            return Block(name, "break", breaks.rows, breaks.tiers)

        tier = builder.columns(block("tier"), upper=1.0, start=chosen, integer=True)
        bulk = builder.columns(
            block("bulk"), cost=breaks.unit_cost, upper=limit, start=now * chosen
        )
        builder.gate("in_tier", "break", breaks.rows, bulk, limit, tier)
        rows = builder.rows(block("reach"), lower=0.0)
        builder.put(rows, bulk, 1.0)
        builder.put(rows, tier, -np.minimum(breaks.quantity, limit))

        listed = builder.columns(
            self._block("listed", breaks.has_tiers),
            cost=breaks.list_price,
            upper=made.limit,
            start=made.now - sum_rows(offer, now * chosen, len(made.now)),
        )
        rows = builder.rows(self._block("priced", breaks.has_tiers), lower=0.0, upper=0.0)
        builder.put(rows, self.make, -1.0)
        builder.put(rows, listed, 1.0)
        builder.put(rows[offer], bulk, 1.0)
        rows = builder.rows(
            self._block("one_price", breaks.has_tiers & np.isfinite(made.limit)),
            upper=np.where(self.gate < 0, made.limit, 0.0),
        )
        builder.put(rows, listed, 1.0)
        builder.put(rows[offer], tier, limit)
        builder.put(rows, self.gate, -made.limit)


class _Breaks:
    """The price breaks of the scope's offers."""

    tiers: Mask
    """Breaks × periods that a lot which is decided anew can gain by."""
    price: Floats
    reached: Floats
    """Offers × periods: what the plan's lots pay, and the quantity that they need for it."""

    def __init__(self, scope: Scope, made: Quantities, marked: Mask) -> None:
        breaks = scope.structure.breaks
        self.rows = np.flatnonzero(scope.possible[breaks.offer])
        item = scope.structure.problem.offers.item[breaks.offer[self.rows]]
        self.rows = self.rows[scope.region.items[item]]
        self.offer = offer = np.searchsorted(scope.offers, breaks.offer[self.rows])
        quantity = breaks.quantity[self.rows]
        self.quantity, self.unit_cost = quantity[:, None], breaks.unit_cost[self.rows, None]
        self.list_price = scope.structure.problem.offers.unit_cost[scope.offers]

        gains = self.unit_cost < self.list_price[offer]
        self.tiers = gains & marked[offer] & reaches(made.limit[offer], quantity)
        self.has_tiers = sum_rows(offer, self.tiers.astype(float), len(marked)) > 0
        self.is_reached = gains & reaches(made.now[offer], quantity)
        self.price, self.reached = self.list_price.copy(), np.zeros_like(made.now)
        np.minimum.at(self.price, offer, np.where(self.is_reached, self.unit_cost, np.inf))
        np.maximum.at(self.reached, offer, self.is_reached * self.quantity)
