"""The rules that a problem may use, and those that each engine and each bound supports.

A method is used only for problems whose rules are all on its list. So a new rule starts with no
support, and no method can ignore it by mistake. docs/bounds.md has the arguments for the bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gal_deap.errors import InputError
from gal_deap.model.audit.violation import Violation
from gal_deap.model.columns import EVERY_DAY, WASTE
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.wording import some

__all__ = ["Violation"]  # Pickles of version 1.0 look for it here.


@dataclass(frozen=True)
class Rule:
    columns: str
    """Where it is stated: as `table.column`, `settings.name` or `Problem.field`, between spaces."""
    is_used: Callable[[Problem], ArrayLike]
    """True, or an array with something in it, if the rule can matter to the problem."""


def _is_timed(problem: Problem) -> Mask:
    """The offers that work in a pool with limited hours."""
    return np.asarray(problem.pools.is_limited[problem.offer_pool])


def _is_crowded(group: Ints, most: Floats) -> Mask:
    return np.bincount(group, minlength=len(most)) > most


def _changes_over_time(problem: Problem) -> bool:
    offers, holding = problem.offers, problem.stocks.holding_cost
    by_period = offers.capacity, offers.unit_cost, offers.setup_cost, holding, problem.pools.hours
    return any((values != values[:, :1]).any() for values in by_period)


def _charges_idle_links(problem: Problem) -> bool:
    inner = problem.lanes.destination < len(problem.companies)
    return problem.link_charge == "selected" and bool(problem.lanes.fixed_cost[inner].any())


def _has_own_terms(problem: Problem) -> Mask:
    """A price matters only where it can be lost."""
    terms, usual = problem.terms, problem.item_rules.take(problem.demand.item)
    differs = (terms.backlog_cost != usual.backlog_cost) | (
        terms.on_time_only != usual.on_time_only
    )
    return np.asarray(differs | (terms.shortage_cost != usual.shortage_cost))


def _limits_routes(problem: Problem) -> Mask:
    """The routes that count as one towards a limit which could bind."""
    offers, items = problem.offers, problem.item_rules
    routes = np.bincount(problem.offer_stock)[problem.offer_stock]
    by_item = _is_crowded(offers.item, items.max_sources) | (items.max_share < 1)
    by_company = _is_crowded(offers.company, problem.company_rules.max_items)
    return np.asarray((routes > 1) & (by_item[offers.item] | by_company[offers.company]))


def _charges_fed_links(problem: Problem) -> Mask:
    """Idle lanes from a store that are paid for if one of its feeders is used."""
    lanes, fed = problem.lanes, problem.offer_stock[problem.offers.is_feeder]
    is_charged = (lanes.destination < len(problem.companies)) & (lanes.fixed_cost > 0)
    return np.asarray(is_charged & np.isin(lanes.origin, fed) & (problem.link_charge == "selected"))


def _closes_lanes(problem: Problem) -> bool:
    """Closed days of lots are in their capacity."""
    days = np.append(problem.lanes.weekdays, problem.company_rules.workdays)
    return bool(problem.start and (days != EVERY_DAY).any())


RULES = {
    "supply": Rule(
        "offers.company offers.item offers.unit_cost offers.holding_cost "
        "demand.item demand.customer demand.period demand.quantity "
        "lanes.origin lanes.item lanes.destination lanes.unit_cost "
        "items.item companies.company settings.periods Problem.periods",
        lambda p: True,
    ),
    "bom": Rule("bom.parent bom.component bom.quantity", lambda p: p.bom.quantity),
    "capacity": Rule("offers.capacity", lambda p: np.isfinite(p.offers.capacity)),
    "setup_cost": Rule("offers.setup_cost", lambda p: p.offers.setup_cost),
    "offer_cost": Rule("offers.fixed_cost", lambda p: p.offers.fixed_cost),
    "min_lot": Rule("offers.min_lot", lambda p: p.offers.min_lot),
    "initial_stock": Rule(
        "offers.initial_stock stores.initial_stock", lambda p: p.stocks.initial_stock
    ),
    "hours": Rule("companies.hours calendar.hours offers.unit_time offers.setup_time", _is_timed),
    "lane_cost": Rule("lanes.fixed_cost", lambda p: p.lanes.fixed_cost),
    "lead_time": Rule("lanes.lead_time", lambda p: p.lanes.lead_time),
    "backlog": Rule("items.backlog_cost", lambda p: ~p.item_rules.on_time_only),
    "component_backlog": Rule(
        "items.backlog_cost", lambda p: p.item_rules.backlog_cost[p.bom.component]
    ),
    "max_sources": Rule(
        "items.max_sources", lambda p: _is_crowded(p.offers.item, p.item_rules.max_sources)
    ),
    "max_items": Rule(
        "companies.max_items", lambda p: _is_crowded(p.offers.company, p.company_rules.max_items)
    ),
    "calendar": Rule(
        "calendar.company calendar.item calendar.period calendar.until calendar.capacity "
        "calendar.unit_cost calendar.setup_cost calendar.holding_cost calendar.route "
        "resources.workdays",
        _changes_over_time,
    ),
    "link_charge": Rule("settings.link_charge Problem.link_charge", _charges_idle_links),
    "closing_stock": Rule(
        "settings.closing_stock Problem.closing_stock", lambda p: p.closing_stock != "free"
    ),
    "stores": Rule("stores.company stores.item stores.holding_cost", lambda p: len(p.stores)),
    "safety_stock": Rule("stores.safety_stock stores.safety_cost", lambda p: p.stores.safety_stock),
    "max_stock": Rule("stores.max_stock", lambda p: np.isfinite(p.stores.max_stock)),
    "receipts": Rule(
        "receipts.company receipts.item receipts.period receipts.quantity",
        lambda p: p.receipts.quantity,
    ),
    "make_or_buy": Rule("offers.make_or_buy", lambda p: p.offers.bought),
    "recipes": Rule("bom.company bom.route", lambda p: p.recipes.quantity),
    "lot_multiple": Rule("offers.lot_multiple", lambda p: p.offers.lot_multiple),
    "whole": Rule("items.whole", lambda p: p.item_rules.whole),
    "price_breaks": Rule(
        "price_breaks.company price_breaks.item price_breaks.quantity price_breaks.unit_cost "
        "price_breaks.route",
        lambda p: len(p.price_breaks),
    ),
    "resources": Rule(
        "offers.resource resources.company resources.resource resources.hours calendar.resource",
        lambda p: _is_timed(p) & (p.offers.resource >= 0),
    ),
    "overtime": Rule(
        "companies.overtime_hours companies.overtime_cost "
        "resources.overtime_hours resources.overtime_cost",
        lambda p: p.pools.overtime_hours[p.offer_pool[_is_timed(p)]],
    ),
    "shortage_cost": Rule("items.shortage_cost", lambda p: np.isfinite(p.item_rules.shortage_cost)),
    "modes": Rule("lanes.mode", lambda p: p.lanes.mode),
    "shipment_cost": Rule("lanes.shipment_cost", lambda p: p.lanes.shipment_cost),
    "max_share": Rule("items.max_share", lambda p: p.item_rules.max_share < 1),
    "company_cost": Rule("companies.fixed_cost", lambda p: p.company_rules.fixed_cost),
    "policies": Rule(
        "Problem.policies policies.name policies.of policies.where policies.period policies.until "
        "policies.each policies.measure policies.weight policies.count policies.min policies.max "
        "policies.per policies.if_used policies.penalty policies.unit_cost policies.step "
        "policies.step_cost policies.step_hours policies.threshold policies.rebate "
        "totals_so_far.policy totals_so_far.total totals_so_far.amount totals_so_far.spend "
        "totals_so_far.holds",
        lambda p: bool(p.policies) and p.ledger.matters,
    ),
    "customers": Rule(
        "customers.customer customers.item customers.price customers.backlog_cost "
        "customers.shortage_cost",
        _has_own_terms,
    ),
    "feeders": Rule("offers.route offers.ready_after", lambda p: p.offers.is_feeder),
    "route_limits": Rule("offers.route", _limits_routes),
    "fed_links": Rule("offers.route offers.ready_after", _charges_fed_links),
    "max_age": Rule("stores.max_age receipts.age", lambda p: np.isfinite(p.stores.max_age)),
    "waste": Rule("stores.waste_cost", lambda p: p.lanes.kind == WASTE),
    "weekdays": Rule("companies.workdays lanes.weekdays", _closes_lanes),
    "commitments": Rule("Problem.commitments", lambda p: p.commitments is not None),
    "anchors": Rule("Problem.anchors", lambda p: p.anchors is not None),
}

NO_RULE = (
    # The reader folds these into other columns, or they only tell it how to read.
    "settings.setting settings.value settings.bucket settings.start",
    "settings.decimal settings.date_order settings.encoding",
    "settings.workdays settings.first_month demand.status receipts.status",
    "bom.base_quantity bom.scrap currencies.currency currencies.rate companies.currency",
    "offers.price_unit price_breaks.price_unit calendar.price_unit lanes.price_unit",
    "offers.currency price_breaks.currency calendar.currency lanes.currency",
    "stores.currency items.currency resources.currency customers.currency",
    "scenarios.scenario scenarios.table scenarios.where scenarios.column scenarios.value",
    # These only name or describe.
    "Problem.items Problem.companies Problem.customers Problem.modes Problem.resource_names",
    "Problem.start Problem.bucket Problem.source Problem.excluded Problem.frozen_periods",
    "Problem.partial_shortage_cost Problem.warnings Problem.mapping Problem.routes",
    "items.description stores.description offers.description Problem.descriptions",
    "items.unit stores.unit offers.unit Problem.units",
    "scenarios.probability Problem.scenario Problem.scenarios Problem.held",
    "receipts.order receipts.supplier Problem.orders Problem.workdays",
)
"""Columns, settings and fields that no method needs to know of."""


@dataclass(frozen=True)
class Method:
    """An engine supports a rule if its plans keep it and pay for it; a bound, if it stays valid."""

    name: str
    rules: str
    """Keys of `RULES`, between spaces."""

    def supports(self, problem: Problem) -> bool:
        return self.refusal(problem) is None

    def refusal(self, problem: Problem) -> str | None:
        """A sentence on the problem's rules that are not on the list, if it has any."""
        listed = self.rules.split()
        others = [
            n for n, rule in RULES.items() if n not in listed and np.any(rule.is_used(problem))
        ]
        return f"{self.name} does not support {some(others)}" if others else None

    def require(self, problem: Problem) -> None:
        if refusal := self.refusal(problem):
            raise InputError(refusal)


# These groups only save repetition. A new rule goes on each method's own list, once it is argued.
_NETWORK = (
    "supply bom recipes make_or_buy capacity calendar stores max_stock closing_stock "
    "lead_time modes backlog shortage_cost whole setup_cost company_cost"
)
_OPENING_STOCK = "initial_stock receipts"
_CHARGES = "offer_cost lane_cost shipment_cost"
_SIDE_CONSTRAINTS = (
    "min_lot lot_multiple price_breaks hours resources overtime safety_stock component_backlog "
    "max_sources max_items max_share commitments"
)
_FACTORY = f"{_NETWORK} {_OPENING_STOCK} {_CHARGES} {_SIDE_CONSTRAINTS} link_charge"
_FOOD = "customers feeders route_limits fed_links max_age waste weekdays"
_UNFROZEN = _FACTORY.replace(" commitments", "")

KERNELS = Method("The repair and search of lots", f"{_FACTORY} policies anchors {_FOOD}")
FLOWS = Method("The flow search", f"{_NETWORK} {_OPENING_STOCK} {_CHARGES} max_sources")
SETUPS = Method("The search over set-ups", f"{_FACTORY} policies {_FOOD}")
PARTNERS = Method("The choice of sites and offers", _UNFROZEN)
DIVE = Method("The dive", f"{_FACTORY} policies {_FOOD}")
"""The drafts of these two are repaired and audited."""
MILP = Method("The MILP", f"{_FACTORY} policies anchors {_FOOD}")
"""With its units and big-Ms. Every stage of the bound but the quick one builds on these."""

COUNTING = Method("The proof of infeasibility by counting", f"{_FACTORY} policies anchors {_FOOD}")
QUICK_BOUND = Method("The quick bound", f"{_FACTORY} policies anchors {_FOOD}")
COMMODITIES = Method("The bound by commodities", f"{_NETWORK} {_SIDE_CONSTRAINTS} shipment_cost")
ONE_PERIOD = Method("The one-period bound", f"{_FACTORY} policies {_FOOD}")
SITES_ALONE = Method("The one-period bound with whole sites", f"{_FACTORY} policies {_FOOD}")
CUTS = Method("The bound with cuts", f"{_FACTORY} policies anchors {_FOOD}")
"""Every row that is added to the plain MILP: on partners, on flows, intervals and lot counts."""
PRICED_TOTALS = Method("The bound by priced totals", f"{_FACTORY} policies {_FOOD}")
