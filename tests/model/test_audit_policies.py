"""Rule 19 in the audit, against figures worked out by hand."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from policy_problems import KINDS, planted_policy_plan, with_policies
from problems import plan_of

from gal_deap import audit
from gal_deap.model.assemble import assemble
from gal_deap.model.policies import Condition, Past, Policy, Tier
from gal_deap.model.units import restated

BUY = {"make_or_buy": "buy"}
SHOP = assemble(
    {
        "offers": [
            {"company": "A", "item": "nut", "unit_cost": 2, **BUY},
            {"company": "B", "item": "nut", "unit_cost": 3, **BUY},
            {"company": "F", "item": "bolt", "unit_cost": 1, "unit_time": 2, "setup_time": 1},
        ],
        "price_breaks": [{"company": "A", "item": "nut", "quantity": 6, "unit_cost": 1.5}],
        "companies": [{"company": "F", "hours": 12}],
        "lanes": [{"origin": name, "destination": "market", "unit_cost": 0.5} for name in "ABF"],
        "calendar": [{"company": "B", "period": 1, "capacity": 0}],
        "demand": [
            {"item": item, "period": period, "quantity": quantity}
            for item, quantities in (("nut", (6, 4)), ("bolt", (2, 3)))
            for period, quantity in enumerate(quantities, 1)
        ],
    }
)
CELLS = {
    "country": {"companies": {("A",): "CN", ("B",): "DE"}},
    "co2": {
        "companies": {("A",): 5.0},
        "items": {("nut",): 2.0},
        "offers": {("B", "nut"): 7.0},
        "lanes": {("A", "", "market", ""): 10.0},
    },
    "floor": {"companies": {("B",): 20.0}},
}
SPEND = Policy("Spend", ("purchases",), measure="spend")


def audited(*rows, past=(), problem=SHOP):
    """A sells 6 at 1.5 and 1 at 2, and B 3 at 3. F makes 5 bolts at once and keeps 3."""
    made = {("A", "nut"): [6, 1], ("B", "nut"): [0, 3], ("F", "bolt"): [5, 0]}
    shipped = made | {("F", "bolt"): [2, 3]}
    problem = with_policies(problem, *rows, past=past, **CELLS)
    lots = [made[problem.offer_names(offer)] for offer in range(3)]
    loads = [shipped[problem.lane_names(lane)[:2]] for lane in range(3)]
    plan = plan_of(problem, {}, {})
    return audit(replace(plan, production=np.array(lots, float), shipments=np.array(loads, float)))


@pytest.mark.parametrize(
    ("of", "terms", "amounts"),
    [
        ("lots", {}, [15]),
        ("production", {"measure": "hours"}, [11]),
        ("purchases", {"measure": "spend", "each": ("company",)}, [11, 9]),
        ("lots", {"each": ("country", "period")}, [6, 1, 0, 3]),
        ("lots", {"where": (Condition("country", ("CN",), is_negated=True),)}, [8]),
        ("lots", {"where": (Condition("period", ("2",)),)}, [4]),
        ("lots", {"period": 1}, [11]),
        ("lots", {"weight": "co2"}, [7 * 2 + 3 * 7]),
        ("shipments", {"weight": "co2"}, [7 * 10 + 3 * 2]),
        ("lots shipments", {"weight": "co2"}, [35 + 7 * 10]),
        ("shipments", {"measure": "spend"}, [7.5]),
        ("stock", {"each": ("period",)}, [3, 0]),
        ("purchases", {"count": ("company", "period")}, [3]),
        ("shipments", {"each": ("period",), "count": ("origin",)}, [2, 3]),
    ],
)
def test_totals(of, terms, amounts):
    accounts = audited(Policy("It", tuple(of.split()), **terms)).policies
    assert accounts.amount[accounts.problem.ledger.totals.counted_in < 0].tolist() == amounts


@pytest.mark.parametrize(
    ("terms", "parts"),
    [
        ({}, {}),
        ({"unit_cost": 0.1}, {"policies": 2}),
        ({"max": 15.0, "penalty": 2.0}, {"policies": 10}),
        ({"step": 10.0, "step_cost": 7.0}, {"policies": 14}),
        ({"step": 9.99999, "step_cost": 7.0}, {"policies": 14}),
        ({"step": 9.99, "step_cost": 7.0}, {"policies": 21}),
        ({"each": ("company", "period"), "step_cost": 7.0}, {"policies": 21}),
        ({"each": ("company",), "min": "floor", "penalty": 1.0}, {"policies": 11}),
        ({"each": ("company",), "max": 0.5, "per": "Spend", "penalty": 3.0}, {"policies": 3}),
        ({"tiers": (Tier(21.0, 0.9), Tier(20.00001, 0.5), Tier(5.0, 0.1))}, {"rebates": -10}),
    ],
)
def test_prices(terms, parts):
    verdict = audited(SPEND, replace(SPEND, name="It", **terms))
    assert verdict.feasible
    assert verdict.cost_parts == pytest.approx(audited().cost_parts | parts)


def test_a_breach_names_its_total_and_a_closed_period_has_no_min():
    policy = Policy("Least", ("purchases",), each=("company", "period"), min=3.0)
    (breach,) = audited(policy).violations
    assert str(breach) == (
        "rule 19: the total 'Least' for company A, period 2 is 1, below its min of 3"
    )


def test_a_min_if_used_spares_what_is_idle():
    policy = Policy("Least", ("production",), each=("period",), min=3.0)
    assert not audited(policy).feasible
    assert audited(replace(policy, if_used=True)).feasible


def test_steps_take_hours():
    wash = Policy("Wash", ("production",), each=("company", "period"), step_hours=1.0)
    assert audited(wash).feasible
    assert audited(wash).hours[2].tolist() == [12, 0]
    assert [breach.rule for breach in audited(replace(wash, step=4.0)).violations] == [2]


def test_the_past_counts_towards_limits_and_rebates_but_is_not_paid_again():
    terms = {"tiers": (Tier(30.0, 0.5),), "unit_cost": 1.0, "step": 8.0, "step_cost": 100.0}
    verdict = audited(replace(SPEND, **terms), past=[Past("Spend", (), 10.0, 10.0)])
    assert (verdict.cost_parts["policies"], verdict.cost_parts["rebates"]) == (220, -15)
    few = Policy("Few", ("purchases",), count=("company",))
    past = [Past("Few", holds=(name,)) for name in ("A", "Gone")]
    assert audited(few, past=past).policies.by_policy() == {"Few": 3}


@pytest.mark.parametrize("seed", range(2 * len(KINDS.split())))
def test_a_planted_plan_keeps_its_policies_in_any_units(seed):
    plan = planted_policy_plan(seed)
    problem, verdict = plan.problem, audit(plan)
    assert verdict.feasible
    assert pickle.loads(pickle.dumps(problem)) == problem
    assert (problem == with_policies(problem)) == (not problem.policies)
    unit = np.where(problem.item_rules.whole, 1.0, 4.0)
    made, moved = unit[problem.offers.item], unit[problem.stocks.item[problem.lanes.origin]]
    other = type(plan)(
        restated(problem, unit, 2.0),
        plan.production / made[:, None],
        plan.shipments / moved[:, None],
    )
    assert audit(other).feasible
    assert audit(other).cost == pytest.approx(verdict.cost)
