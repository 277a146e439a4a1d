"""Rules 10 to 18, on the worked cases of experiments/factory-rules and on random factories."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from factory_problems import planted_factory_plan, random_factory_tables
from problems import plan_of
from worked_plans import FLOWS, worked_plan

from gal_deap.model.assemble import assemble
from gal_deap.model.assemble.opening import within_reach
from gal_deap.model.audit import OPTIONAL_PARTS, audit
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Commitments
from gal_deap.tables.load import load

COSTS = {
    "plant-stock": {"production": 15 + 10, "setup": 10, "holding": 3},
    "warehouse": {"setup": 20, "holding": 8, "transport": 10 + 9 + 10},
    "transfers-both-ways": {"transport": 4 + 10},
    "three-hops": {"transport": 15},
    "open-order": {"production": 12, "holding": 10 + 4},
    "make-or-buy": {"production": 5 * (2 + 3) + 5 * 8},
    "own-recipe": {"production": 18 + 16},
    "safety-stock": {"production": 14, "holding": 10 + 4},
    "safety-at-a-price": {"production": 12, "safety": (5 + 4) * 3},
    "full-store": {"setup": 40},
    "lost-sales": {"production": 12, "shortage": 30},
    "late-or-lost": {"production": 8, "backlog": 3, "shortage": 27},
    "not-worth-serving": {"shortage": 15},
    "whole-units": {"production": 3 + 20},
    "packs": {"production": 50, "holding": 20 + 12},
    "price-break": {"production": 400, "holding": 10},
    "overtime": {"production": 14 + 25, "overtime": 12},
    "two-resources": {"production": 20 + 6},
    "shutdown": {"holding": 6 + 3, "overtime": 18},
    "air-or-sea": {"transport": 20 + 6},
    "dual-sourcing": {"production": 7 + 9},
    "site-cost": {"production": 10 + 20, "selection": 20},
    "depot-not-opened": {"transport": 40},
}

BREACHES = [
    (
        "stock-is-not-supply",
        {"Plant Bike": 6, "Plant Bike market": 6},
        "rule 10: Plant has shipped or used 6 of Frame by period 1, but its store has had only 5",
    ),
    (
        "three-hops",
        {"C Bike B": 4},
        "rule 10: B has shipped or used 5 of Bike by period 1, but its store has had only 4",
    ),
    (
        "open-order",
        {"Mill Bike": 0, "Mill Bike Depot": 0},
        "rule 10: Depot has shipped or used 3 of Bike by period 1, but its store has had only 0",
    ),
    (
        "safety-stock",
        {"Plant Bike": (13, 0)},
        "rule 11: Plant holds 3 of Bike after period 2, below its safety_stock of 4",
    ),
    (
        "full-store",
        {"Plant Bike": (10, 0)},
        "rule 11: Plant holds 8 of Bike after period 1, above its max_stock of 5",
    ),
    (
        "bought-goods-leave-at-once",
        {"Mill Bike": 10, "Mill Bike market": 4},
        "rule 13: Mill holds 6 of Bike after period 1, "
        "but a buy offer without a store keeps no stock",
    ),
    (
        "own-recipe",
        {"Mill Steel": 20, "Mill Steel Old": 20},
        "rule 6: Old receives 20 of Steel in period 1, but its production needs 8",
    ),
    (
        "own-recipe",
        {"Mill Resin New": 0},
        "rule 6: New receives 0 of Resin in period 1, but its production needs 6",
    ),
    (
        "packs",
        {"Mill Bolt": (38, 0), "Mill Bolt Depot": (38, 0)},
        "rule 14: Mill supplies 38 of Bolt in period 1, but its lot_multiple is 25",
    ),
    (
        "whole-units",
        {"Plant Bike": 3.25},
        "rule 14: Plant makes 3.25 of Bike in period 1, but the item comes in whole units",
    ),
    (
        "overtime",
        {"Plant Bike": 15},
        "rule 15: Plant works 15 hours in period 1, but has 10 and 4 of overtime",
    ),
    (
        "two-resources",
        {"Plant Frame": 5},
        "rule 15: Plant works 10 hours on Paint in period 1, but has 8",
    ),
    (
        "shutdown",
        {"Plant Bike": (8, 0, 1)},
        "rule 2: Plant works 1 hours in period 3, but has 0",
    ),
    (
        "lost-sales",
        {"Plant Bike market": 7},
        "rule 4: Plant has shipped 7 of Bike by period 1, "
        "but its initial stock and production come to 6",
    ),
    (
        "air-or-sea",
        {"Mill Bike": (8, 1, 0), "Mill Bike Shop sea": (6, 1, 0)},
        "rule 5: Mill ships 1 of Bike to Shop by sea in period 2, to arrive in period 4, "
        "but the last period is 3",
    ),
    (
        "dual-sourcing",
        {"A Bolt": 8, "A Bolt market": 8, "B Bolt": 2, "B Bolt market": 2},
        "rule 18: A supplies 8 of all 10 of Bolt, but its max_share is 0.7",
    ),
]


def breaches(verdict):
    return [str(violation) for violation in verdict.violations]


def shop(made, sent, demand, offer=(), item=(), settings=(), **tables):
    """The audit of one company, A, that makes P for the market."""
    tables |= {
        "offers": [{"company": "A", "item": "P", **dict(offer)}],
        "items": [{"item": "P", **dict(item)}],
        "demand": [{"item": "P", "period": t, "quantity": n} for t, n in enumerate(demand, 1)],
    }
    problem = assemble(tables, **dict(settings))
    return audit(plan_of(problem, {("A", "P"): made}, {("A", "P", "market"): sent}))


@pytest.mark.parametrize("case", FLOWS)
def test_worked_plans_cost_what_was_worked_out(case, factory_rules):
    verdict = audit(worked_plan(case))
    assert breaches(verdict) == []
    assert {part: cost for part, cost in verdict.cost_parts.items() if cost} == COSTS[case]
    assert [part for part in verdict.cost_parts if part in OPTIONAL_PARTS] == [
        part for part in COSTS[case] if part in OPTIONAL_PARTS
    ]
    with (factory_rules / "reference.csv").open(encoding="utf-8") as file:
        optima = {row["instance"]: row["best_known"] for row in csv.DictReader(file)}
    assert verdict.cost == float(optima[case])


@pytest.mark.parametrize(("case", "changes", "breach"), BREACHES)
def test_each_rule_can_be_broken(case, changes, breach):
    assert breaches(audit(worked_plan(case, changes))) == [breach]


def test_the_arrays_are_by_stock_pool_and_order():
    assert audit(worked_plan("open-order")).stock.tolist() == [[0, 0, 0], [0, 10, 4]]
    assert audit(worked_plan("safety-at-a-price")).below_safety.tolist() == [[5, 4]]
    assert audit(worked_plan("two-resources")).hours.tolist() == [[0], [4], [8], [8]]
    assert audit(worked_plan("shutdown")).overtime.tolist() == [[3, 0, 0]]
    verdict = audit(worked_plan("late-or-lost"))
    assert (verdict.shortage.tolist(), verdict.late.tolist()) == ([[3, 0]], [[3, 0]])


def test_without_a_backlog_cost_demand_may_be_lost_but_not_late():
    optional = {"shortage_cost": 10}
    verdict = shop((3, 4), (3, 4), (5, 6), item=optional)
    assert (verdict.feasible, verdict.shortage.tolist(), verdict.cost) == (True, [[2, 2]], 40)
    assert breaches(shop((3, 7), (3, 7), (5, 6), item=optional)) == [
        "rule 16: market has received 3 of P by period 1, with 5 due; "
        "an item with no backlog_cost may be given up, but not arrive later"
    ]


def test_a_store_is_emptied_when_closing_stock_is_zero():
    plan = worked_plan("packs")
    verdict = audit(worked_plan("packs", problem=replace(plan.problem, closing_stock="zero")))
    assert breaches(verdict) == [
        "rule 10: Depot still holds 12 of Bolt after period 2, but closing_stock is zero"
    ]


def test_an_offer_and_its_store_are_one_stock_and_shipping_it_uses_no_offer():
    stores = [{"company": "A", "item": "P", "initial_stock": 2}]
    offer = {"initial_stock": 3, "fixed_cost": 100}
    site = [{"company": "A", "fixed_cost": 7}]
    verdict = shop([0], [5], [5], offer, stores=stores, companies=site)
    assert (verdict.feasible, verdict.cost) == (True, 7)
    assert shop([1], [6], [6], offer, stores=stores, companies=site).cost == 107


def test_receipts_enter_an_offer_and_cannot_be_refused():
    receipts = [{"company": "A", "item": "P", "period": 2, "quantity": 4}]
    assert shop((0, 0), (0, 1), (0, 1), {"holding_cost": 2}, receipts=receipts).cost == 6
    assert breaches(shop((0, 0), (0, 5), (0, 5), receipts=receipts)) == [
        "rule 4: A has shipped 5 of P by period 2, "
        "but its initial stock, receipts and production come to 4"
    ]


def test_a_company_that_is_only_sent_goods_pays_its_fixed_cost():
    plan = worked_plan("depot-not-opened", {"Plant Bike": 11, "Plant Bike Depot": 1})
    assert audit(plan).cost_parts["selection"] == 25


def test_a_shipment_cost_is_paid_in_each_period():
    plan = worked_plan("warehouse", {"Plant Bike Depot": (5, 0, 4)})
    assert audit(plan).cost_parts["transport"] == 2 * 10 + 9 + 10


def test_shipments_of_a_whole_item_are_whole():
    verdict = shop((3, 0), (1.5, 1.5), (2, 1), item={"whole": "yes", "backlog_cost": 0})
    assert [violation.rule for violation in verdict.violations] == [14, 14]


@pytest.mark.parametrize(
    ("multiple", "made", "feasible"),
    [
        (None, 3 + 1e-7, True),
        (None, 3 + 1e-5, False),
        (None, 1e9 + 1e-5, True),
        (None, 1e9 + 0.01, False),
        (None, 1e12 + 0.5, False),
        (25, 25e9 + 1, False),
        (0.1, 0.1 * 3, True),
        (0.1, 123456789012.3, True),
        (1e-7, 2.5e-7, False),
    ],
)
def test_no_real_fraction_passes_however_large_the_lot(multiple, made, feasible):
    item = {"whole": None if multiple else "yes"}
    assert shop([made], [0], [0], {"lot_multiple": multiple}, item).feasible == feasible


@pytest.mark.parametrize(
    ("made", "price"), [(1e6 - 1, 5), (1e6 - 1e-6, 4), (1e6, 4), (2e6, 4), (3e6, 2)]
)
def test_a_lot_pays_the_lowest_price_that_it_reaches(made, price):
    breaks = [
        {"company": "A", "item": "P", "quantity": quantity, "unit_cost": cost}
        for quantity, cost in ((1e6, 4), (2e6, 6), (3e6, 2))
    ]
    calendar = [{"company": "A", "item": "P", "period": 2, "unit_cost": 1}]
    verdict = shop([made] * 2, 0, (0, 0), {"unit_cost": 5}, price_breaks=breaks, calendar=calendar)
    assert verdict.cost == pytest.approx(made * (price + 1), rel=1e-12)


def test_components_owe_what_stores_and_receipts_leave_of_the_general_bom():
    tables = {
        "offers": [{"company": "A", "item": "P"}, {"company": "A", "item": "C"}],
        "stores": [{"company": "A", "item": "C", "initial_stock": 3}],
        "receipts": [{"company": "A", "item": "C", "period": 2, "quantity": 4}],
        "bom": [{"parent": "P", "component": "C", "quantity": 2}],
        "demand": [{"item": "P", "period": period, "quantity": 5} for period in (1, 2)],
        "items": [
            {"item": "P", "backlog_cost": 100, "shortage_cost": 0},
            {"item": "C", "backlog_cost": 1},
        ],
    }
    verdict = audit(plan_of(assemble(tables)))
    assert verdict.backlog.tolist() == [[0, 0], [10 - 3, 20 - 3 - 4]]
    assert (verdict.feasible, verdict.cost) == (True, 20)


def test_selected_links_follow_recipes_and_start_at_used_offers():
    sources = "Store", "Mill"
    tables = {
        "offers": [
            {"company": "A", "item": "P"},
            {"company": "B", "item": "P", "make_or_buy": "buy"},
            {"company": "Mill", "item": "C"},
        ],
        "stores": [
            {"company": company, "item": "C", "initial_stock": 2} for company in ("A", "Store")
        ],
        "bom": [{"parent": "P", "component": "C", "quantity": 1}],
        "lanes": [
            {"origin": origin, "item": "C", "destination": maker, "fixed_cost": cost}
            for origin, costs in zip(sources, ((1, 10), (100, 1000)), strict=True)
            for maker, cost in zip("AB", costs, strict=True)
        ],
        "demand": [{"item": "P", "period": 1, "quantity": 2}],
    }
    made = {("A", "P"): 1, ("B", "P"): 1, ("Mill", "C"): 1}
    shipped = {(maker, "P", "market"): 1 for maker in "AB"}
    verdict = audit(plan_of(assemble(tables, link_charge="selected"), made, shipped))
    assert (verdict.feasible, verdict.cost) == (True, 100)


def test_commitments_are_met_exactly():
    plan = worked_plan("full-store")
    frozen = Commitments(np.array([[3, np.nan]]), np.array([[2, 0.0]]))
    problem = replace(plan.problem, commitments=frozen)
    assert breaches(audit(Plan(problem, plan.production, plan.shipments))) == [
        "rule 1: Plant makes 2 of Bike in period 1, but that is frozen at 3",
        "rule 5: Plant ships 8 of Bike to market in period 2, but that is frozen at 0",
    ]


@pytest.mark.parametrize("seed", range(120))
def test_planted_plans_pass_and_goods_from_nowhere_fail(seed):
    plan = planted_factory_plan(seed)
    assert breaches(audit(plan)) == []
    shipments = plan.shipments.copy()
    shipments.flat[np.random.default_rng(seed).integers(shipments.size)] += 1e5
    assert not audit(Plan(plan.problem, plan.production, shipments)).feasible


@pytest.mark.parametrize("seed", range(0, 60, 4))
@pytest.mark.filterwarnings("ignore::gal_deap.DataWarning")  # Random data is full of doubts.
def test_random_factories_are_valid_input(seed):
    tables, settings = random_factory_tables(seed, feasible=seed % 8 == 0)
    assert load(tables | {"settings": settings}) == within_reach(assemble(tables, **settings))[0]
