"""The audit of rules 20 to 25 against figures worked out by hand, and the model behind it."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from food_problems import food_plan, over_age, planted_food_plan
from policy_problems import with_policies

from gal_deap import audit, load
from gal_deap.model.assemble import assemble
from gal_deap.model.coarsening import coarsened
from gal_deap.model.columns import FEED, Stores
from gal_deap.model.network import network_of
from gal_deap.model.plan import Plan
from gal_deap.model.policies import Condition, Policy
from gal_deap.model.rules import RULES
from gal_deap.model.supply import lane_items
from gal_deap.model.units import restated
from gal_deap.model.what_if.partial import allowing_shortages

CASES = Path(__file__).parents[2] / "experiments" / "food-rules"
SEEDS = range(60)
SOUP, SOLD, WASTED = ("Plant", "Soup"), ("Plant", "Soup", "market"), ("Plant", "Soup", "(waste)")
GROCER, STALL = (*SOUP, "Grocer"), (*SOUP, "Stall")
FIRST, SECOND = (*SOUP, "first"), (*SOUP, "second")
LEEK, PACKER = ("Farm", "Leek"), ("Packer", "Soup")


def planned(case, made, shipped):
    return food_plan(load(CASES / case), made, shipped)


def charged(verdict):
    return {part: cost for part, cost in verdict.cost_parts.items() if cost}


def soup(offers, due, **tables):
    demand = [{"item": "Soup", "period": t, "quantity": q} for t, q in enumerate(due, 1)]
    offers = [{"company": "Plant", "item": "Soup"} | row for row in offers]
    return assemble({"offers": offers, "demand": demand, **tables})


# fmt: off
OPTIMA = {
    "key-customer-first": ({SOUP: 8}, {GROCER: 6, STALL: 2}, {"transport": 18, "shortage": 24}),
    "only-one-may-wait": ({SOUP: [6, 4]}, {GROCER: [5, 0], STALL: [1, 4]}, {"backlog": 8}),
    "quality-hold": (
        {SOUP: [5, 0, 0], PACKER: [0, 5, 0]},
        {SOLD: [0, 0, 5], (*PACKER, "market"): [0, 5, 0]},
        {"production": 35},
    ),
    "second-line": ({FIRST: 6, SECOND: 4}, {SOLD: 10}, {"production": 18}),
    "substitute": (
        {(*SOUP, "fresh"): 4, (*SOUP, "frozen"): 6, LEEK: 8, ("Farm", "Frozen"): 6},
        {SOLD: 10, (*LEEK, "Plant"): 8, ("Farm", "Frozen", "Plant"): 6},
        {"production": 26},
    ),
    "goes-off": ({SOUP: [2, 0, 2, 0]}, {SOLD: 1}, {"setup": 40}),
    "old-batch": ({SOUP: [0, 0, 0, 2]}, {SOLD: 2, WASTED: [3, 0, 0, 0]}, {"setup": 20, "waste": 9}),
    "weekend": (
        {SOUP: [5, 0, 0]},
        {(*SOUP, "Depot"): [5, 0, 0], ("Depot", "Soup", "Shop"): [0, 0, 5]},
        {"holding": 10},
    ),
    "delivery-days": (
        {LEEK: [0, 0, 5, 0, 0]},
        {(*LEEK, "Depot"): [0, 0, 5, 0, 0], ("Depot", "Leek", "Shop"): [0, 0, 0, 0, 5]},
        {"production": 20, "holding": 5},
    ),
}
BREACHES = [
    ("only-one-may-wait", {}, {GROCER: [1, 4], STALL: [5, 0]},
     ["rule 7: Grocer has received 1 of Soup by period 1, with 5 due; an item with no backlog_cost "
      "must be on time"]),
    ("quality-hold", {SOUP: [0, 5, 0]}, {},
     ["rule 4: Plant has shipped 5 of Soup by period 3, but its initial stock and production come "
      "to 0",
      "rule 21: Plant makes 5 of Soup in period 2, to be ready in period 4, but the last period "
      "is 3"]),
    ("old-batch", {}, {WASTED: [2, 1, 0, 0]},
     ["rule 23: Plant holds 5 of Soup after period 1, of which 1 is past its max_age of 2 and must "
      "be used, shipped or written off"]),
    ("goes-off", {SOUP: [3, 0, 0, 1]}, {},
     ["rule 23: Plant holds 1 of Soup after period 2, of which 1 is past its max_age of 1 and must "
      "be used, shipped or written off"]),
    ("weekend", {SOUP: [0, 5, 0]}, {(*SOUP, "Depot"): [0, 0, 5]},
     ["rule 25: Plant makes 5 of Soup in period 2 (2027-03-06), a Sat, but its workdays are "
      "Mon-Fri",
      "rule 25: Plant ships 5 of Soup to Depot in period 3 (2027-03-07), a Sun, but its workdays "
      "are Mon-Fri"]),
    ("delivery-days", {LEEK: [0, 0, 0, 5, 0]}, {(*LEEK, "Depot"): [0, 0, 0, 5, 0]},
     ["rule 25: Farm ships 5 of Leek to Depot in period 4 (2027-03-08), to arrive on a Tue, but "
      "the lane's weekdays are Mon Sat"]),
]
# fmt: on


@pytest.mark.parametrize("case", OPTIMA)
def test_a_worked_plan_has_its_cost(case):
    made, shipped, parts = OPTIMA[case]
    verdict = audit(planned(case, made, shipped))
    assert verdict.violations == () and charged(verdict) == pytest.approx(parts)
    assert ("waste" in verdict.cost_parts) == (case in ("goes-off", "old-batch"))


@pytest.mark.parametrize(("case", "made", "shipped", "messages"), BREACHES)
def test_a_breach_is_named(case, made, shipped, messages):
    plan = planned(case, OPTIMA[case][0] | made, OPTIMA[case][1] | shipped)
    assert list(map(str, audit(plan).violations)) == messages


def test_the_margin_is_the_revenue_less_what_is_paid():
    verdict = audit(planned("key-customer-first", *OPTIMA["key-customer-first"][:2]))
    assert (verdict.revenue, verdict.lost_revenue, verdict.margin) == (52, 20, 52 - 18 - 4)
    assert audit(planned("goes-off", *OPTIMA["goes-off"][:2])).margin is None


def test_the_margin_leaves_out_the_penalty_of_a_partial_run():
    tables = {
        "offers": [{"company": "A", "item": "P", "unit_cost": 1}],
        "demand": [{"item": "P", "customer": c, "period": 1, "quantity": 5} for c in "KS"],
        "customers": [
            {"customer": "K", "price": 9.1, "shortage_cost": None},
            {"customer": "S", "price": 4, "shortage_cost": 2},
        ],
    }
    problem = allowing_shortages(load(tables), 1000)
    verdict = audit(food_plan(problem, {("A", "P"): [3]}, {("A", "P", "K"): [3]}))
    assert verdict.partial_penalty == 2 * 1000
    assert verdict.margin == pytest.approx(3 * 9.1 - 3 - 5 * 2)


def test_a_component_pays_its_own_backlog_cost_beyond_the_late_units():
    problem = assemble(
        {
            "offers": [{"company": "Plant", "item": item} for item in ("Soup", "Leek")],
            "bom": [{"parent": "Soup", "component": "Leek", "quantity": 1}],
            "demand": [
                {"item": i, "period": 1, "quantity": q} for i, q in (("Soup", 3), ("Leek", 2))
            ],
            "items": [{"item": "Leek", "backlog_cost": 10}],
            "customers": [{"customer": "market", "backlog_cost": 1}],
        },
        periods=2,
    )
    leek = "Plant", "Leek"
    shipped = {SOLD: [0, 3], (*leek, "market"): [0, 2], (*leek, "Plant"): [0, 3]}
    verdict = audit(food_plan(problem, {SOUP: [0, 3], leek: [0, 5]}, shipped))
    assert verdict.feasible and verdict.cost == 3 + 2 + 10 * 3


def test_routes_share_a_store_and_count_as_one_source():
    rows = [
        {"route": "second", "initial_stock": 1, "holding_cost": 2, "fixed_cost": 7},
        {"route": "first", "initial_stock": 2, "holding_cost": 5},
        {"company": "Packer"},
    ]
    items = [{"item": "Soup", "max_share": 0.6, "max_sources": 2}]
    problem = soup(rows, [10], items=items, companies=[{"company": "Plant", "max_items": 1}])
    sold = {SOLD: 6, (*PACKER, "market"): 4}
    verdict = audit(food_plan(problem, {FIRST: 3, SECOND: 3, PACKER: 4}, sold))
    assert verdict.feasible and charged(verdict) == {"holding": 6, "selection": 7}
    (breach,) = audit(food_plan(problem, {FIRST: 4, SECOND: 4, PACKER: 4}, sold)).violations
    assert breach.message == "Plant supplies 8 of all 12 of Soup, but its max_share is 0.6"
    assert problem.without("Plant:Soup:first").stocks.initial_stock.sum() == 1
    assert len(problem.without("Plant:Soup").offers) == 1
    bought = soup([row | {"make_or_buy": "buy", "initial_stock": 0} for row in rows], [1])
    assert [one.rule for one in audit(food_plan(bought, {FIRST: 2}, {SOLD: 1})).violations] == [11]


def test_a_route_has_its_own_calendar_rows_and_both_kinds_of_price_break():
    site = {"company": "Plant", "item": "Soup"}
    problem = soup(
        [{"route": route, "unit_cost": 9} for route in ("first", "second")],
        [0, 0],
        calendar=[
            site | {"route": "second", "period": 1, "until": 2, "unit_cost": 8},
            site | {"period": 1, "unit_cost": 7},
        ],
        price_breaks=[
            site | {"quantity": 10, "unit_cost": 5},
            site | {"route": "second", "quantity": 20, "unit_cost": 1},
        ],
    )
    assert problem.offers.unit_cost.tolist() == [[7, 9], [8, 8]]
    assert audit(food_plan(problem, {FIRST: [20, 0], SECOND: [10, 20]})).cost == 100 + 50 + 20


def test_time_to_make_gives_a_company_no_store_for_what_others_send():
    offers = [{"item": "Leek", "ready_after": 1}, {"company": "Farm", "item": "Leek"}, {}]
    bom = [{"parent": "Soup", "component": "Leek", "quantity": 1}]
    problem = soup(offers, [0, 4], bom=bom, lanes=[{"origin": "Farm", "destination": "Plant"}])
    made = {SOUP: [0, 4], ("Plant", "Leek"): [3, 0], LEEK: [1, 0]}
    shipped = {SOLD: [0, 4], ("Plant", "Leek", "Plant"): [0, 3]}
    assert audit(food_plan(problem, made, shipped | {(*LEEK, "Plant"): [0, 1]})).feasible
    early = audit(food_plan(problem, made, shipped | {(*LEEK, "Plant"): [1, 0]}))
    assert {one.rule for one in early.violations} == {6}
    assert not len(problem.without("Plant:Leek").stores)


def test_feeding_and_writing_off_are_no_shipments():
    problem = soup(
        [{"route": "first"}, {"route": "second"}],
        [4],
        stores=[
            {"company": c, "item": "Soup", "waste_cost": 2, "initial_stock": 0.5}
            for c in ("Plant", "Shed")
        ],
        items=[{"item": "Soup", "whole": "yes"}],
        companies=[{"company": "Shed", "fixed_cost": 50}],
    )
    second = Policy("Second", ("lots",), (Condition("route", ("second",)),))
    problem = with_policies(problem, Policy("Moved", ("shipments",)), second)
    shipped = {SOLD: 4, WASTED: 0.5, ("Shed", "Soup", "(waste)"): 0.5}
    plan = food_plan(problem, {FIRST: 3, SECOND: 1}, shipped)
    verdict = audit(plan)
    assert verdict.feasible and charged(verdict) == {"waste": 2} and verdict.waste.sum() == 1
    assert verdict.policies.by_policy() == {"Moved": 4, "Second": 1}
    assert [row[2] for row in plan.shipment_rows()] == ["market", "(waste)", "(waste)"]


def test_a_table_pickled_without_the_later_columns_gets_blanks():
    stores = load(CASES / "weekend").stores
    assert Stores(*stores.arrays()[:7]).max_age.tolist() == [np.inf]


def test_the_random_problems_use_every_rule():
    problems = [planted_food_plan(seed).problem for seed in SEEDS]
    for rule in ["customers", "feeders", "route_limits", "max_age", "waste", "weekdays"]:
        assert sum(bool(np.any(RULES[rule].is_used(problem))) for problem in problems) > 3, rule
    for column in ("stores.is_private", "recipes.route", "batches.age", "offers.ready_after"):
        table, name = column.split(".")
        assert sum(getattr(getattr(one, table), name).any() for one in problems) > 1, column


@pytest.mark.parametrize("seed", SEEDS)
def test_a_planted_plan_holds_in_any_units_and_on_the_solvers_network(seed):
    plan = planted_food_plan(seed)
    problem, verdict = plan.problem, audit(plan)
    assert verdict.violations == () and over_age(plan) == []
    assert not plan.shipments[~problem.lane_is_open].any()
    assert pickle.loads(pickle.dumps(replace(problem))) == problem
    network, unfed = network_of(problem), plan.shipments * (problem.lanes.kind != FEED)[:, None]
    assert (np.diff(network.lane_sink[network.lane_sink >= 0]) >= 0).all()
    feeds = problem.feed_lane[problem.offers.is_feeder]
    fed = network.sink_store[network.lane_sink[feeds]]
    assert fed.tolist() == problem.offer_stock[problem.offers.is_feeder].tolist()
    assert audit(Plan(problem, plan.production, unfed)).cost == verdict.cost
    assert problem.policies or coarsened(problem, 1).lane_is_open.all() or problem.periods == 1

    unit = np.where(problem.item_rules.whole, 1, 2.0 ** (np.arange(len(problem.items)) % 3 + 1))
    made, moved = unit[problem.offers.item, None], unit[lane_items(problem), None]
    scaled = audit(Plan(restated(problem, unit), plan.production / made, plan.shipments / moved))
    assert scaled.feasible and scaled.cost_parts == pytest.approx(verdict.cost_parts)


def test_the_audit_and_the_replay_agree_on_what_is_too_old():
    breaches = 0
    for seed in SEEDS:
        plan = planted_food_plan(seed)
        stores = plan.problem.stores
        problem = replace(
            plan.problem, stores=replace(stores, max_age=(stores.max_age - 1).clip(0))
        )
        verdict, stale = audit(plan := replace(plan, problem=problem)), over_age(plan)
        times = {row[:3] for row in stale}
        onsets = [row for row in stale if (*row[:2], row[2] - 1) not in times]
        found = [one.message for one in verdict.violations if one.rule == 23]
        assert len(found) == len(onsets)
        for message, (company, item, period, units) in zip(found, onsets, strict=True):
            assert message.startswith(company) and f"{item} after period {period}" in message
            assert float(message.split("of which ")[1].split()[0]) == pytest.approx(units)
        breaches += len(found)
    assert breaches > 10
    assert load(CASES / "old-batch").expired.tolist() == [[5, 5, 9, 9]]
