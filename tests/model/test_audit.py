import numpy as np
import pytest
from problems import plan_of, planted_plan, random_problem

from gal_deap.errors import InputError
from gal_deap.model.assemble import assemble
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan

PARTS = ["production", "setup", "holding", "transport", "partnership", "selection", "backlog"]


def due(item, quantities, customer="K"):
    return [
        {"item": item, "customer": customer, "period": period, "quantity": quantity}
        for period, quantity in enumerate(quantities, start=1)
    ]


def lane(origin, item, destination, **columns):
    return {"origin": origin, "item": item, "destination": destination, **columns}


def shop(made=(4, 6), sent=(4, 6), demand=(4, 6), offer=(), settings=(), **tables):
    """The audit of one company, A, that makes P for one customer, K."""
    offers = [{"company": "A", "item": "P", **dict(offer)}]
    problem = assemble({"offers": offers, "demand": due("P", demand), **tables}, **dict(settings))
    return audit(plan_of(problem, {("A", "P"): made}, {("A", "P", "K"): sent}))


def chain(made=(), shipped=(), supplier=(), settings=(), **tables):
    """A makes P from 2 C, which S or U can supply. K wants 4 and 6; S supplies just in time."""
    tables = {
        "offers": [
            {"company": "A", "item": "P"},
            {"company": "S", "item": "C", **dict(supplier)},
            {"company": "U", "item": "C"},
        ],
        "bom": [{"parent": "P", "component": "C", "quantity": 2}],
        "lanes": [lane("S", "C", "A"), lane("U", "C", "A")],
        "demand": due("P", (4, 6)),
        **tables,
    }
    made = {("A", "P"): (4, 6), ("S", "C"): (8, 12), **dict(made)}
    shipped = {("A", "P", "K"): (4, 6), ("S", "C", "A"): (8, 12), **dict(shipped)}
    return audit(plan_of(assemble(tables, **dict(settings)), made, shipped))


def breaches(verdict):
    return [str(violation) for violation in verdict.violations]


def rules(verdict):
    return [violation.rule for violation in verdict.violations]


MAY_BE_LATE = [{"item": "P", "backlog_cost": 5}]


def test_capacity_follows_the_calendar():
    calendar = [{"company": "A", "item": "P", "period": 1, "capacity": 3}]
    assert breaches(shop(offer={"capacity": 6}, calendar=calendar)) == [
        "rule 1: A makes 4 of P in period 1, above its capacity of 3"
    ]


@pytest.mark.parametrize(
    ("capacity", "made", "feasible"),
    [(1e6, 1e6 + 0.9, True), (1e6, 1e6 + 1.1, False), (0, 9e-7, True), (0, 1.1e-6, False)],
)
def test_tolerance_is_relative_to_the_larger_of_one_and_the_quantities(capacity, made, feasible):
    assert shop([made], [0], [0], offer={"capacity": capacity}).feasible == feasible


def test_minimum_lot_binds_only_when_something_is_made():
    assert breaches(shop(offer={"min_lot": 5})) == [
        "rule 1: A makes 4 of P in period 1, below its min_lot of 5"
    ]
    assert shop(made=(10, 0), offer={"min_lot": 10}).feasible


@pytest.mark.parametrize(("speck", "setups", "broken"), [(1e-9, 7, []), (2e-9, 14, [1])])
def test_anything_above_dust_counts_as_made(speck, setups, broken):
    verdict = shop(made=(10, speck), offer={"setup_cost": 7, "min_lot": 1})
    assert (verdict.cost, rules(verdict)) == (setups, broken)


@pytest.mark.parametrize(("speck", "cost"), [(1e-9, 0), (2e-9, 100)])
def test_anything_above_dust_counts_as_shipped(speck, cost):
    lanes = [lane("S", "C", "A"), lane("U", "C", "A", fixed_cost=100)]
    verdict = chain(shipped={("U", "C", "A"): (speck, 0)}, lanes=lanes)
    assert (verdict.cost, verdict.feasible) == (cost, True)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, -1])
def test_unusable_quantities_are_reported_and_not_priced(bad):
    verdict = shop((10, bad), (10, bad), (10, 0), offer={"unit_cost": 2})
    assert breaches(verdict) == [
        f"rule 1: A makes {bad} of P in period 2; a quantity must be finite and not negative",
        f"rule 5: A ships {bad} of P to K in period 2; a quantity must be finite and not negative",
    ]
    assert verdict.cost == 20


@pytest.mark.filterwarnings("error")
def test_quantities_that_overflow_break_a_rule():
    assert 7 in rules(shop(made=(1e308, 1e308), sent=(1e308, 1e308)))


def test_hours_are_shared_and_include_set_ups():
    offers = [
        {"company": "A", "item": "P", "unit_time": 2, "setup_time": 1},
        {"company": "A", "item": "Q", "setup_time": 3},
    ]
    companies = [{"company": "A", "hours": 13}]
    problem = assemble({"offers": offers, "demand": due("P", (0, 0)), "companies": companies})
    verdict = audit(plan_of(problem, {("A", "P"): (4, 6), ("A", "Q"): (2, 0)}))
    assert verdict.hours.tolist() == [[14, 13]]
    assert breaches(verdict) == ["rule 2: A works 14 hours in period 1, but has 13"]


def test_shipping_from_stock_uses_an_offer():
    offers = [
        {"company": "A", "item": "P", "fixed_cost": 1},
        {"company": "A", "item": "Q", "fixed_cost": 10, "initial_stock": 1},
        {"company": "A", "item": "R", "fixed_cost": 100, "initial_stock": 1},
    ]
    companies = [{"company": "A", "max_items": 1}]
    problem = assemble({"offers": offers, "demand": due("Q", [1]), "companies": companies})
    verdict = audit(plan_of(problem, {("A", "P"): [1]}, {("A", "Q", "K"): [1]}))
    assert breaches(verdict) == ["rule 3: A supplies P, Q, but its max_items is 1"]
    assert verdict.cost_parts["selection"] == 11


def test_sources_are_limited():
    items = [{"item": "C", "max_sources": 1}]
    assert chain(items=items).feasible
    assert breaches(chain(made={("U", "C"): (1, 0)}, items=items)) == [
        "rule 3: C comes from S, U, but its max_sources is 1"
    ]


def test_stock_is_never_negative_and_a_lasting_shortage_is_reported_once():
    assert breaches(shop(made=(2, 6), offer={"initial_stock": 1})) == [
        "rule 4: A has shipped 4 of P by period 1, but its initial stock and production come to 3"
    ]


def test_stock_tolerance_is_relative_to_the_totals_so_far():
    assert shop(made=(1e6, 0.5), sent=(1e6, 1), demand=(1e6, 1)).feasible
    assert rules(shop(made=(1e3, 0.5), sent=(1e3, 1), demand=(1e3, 1))) == [4]


def test_closing_stock():
    assert shop(made=(4, 9)).feasible
    assert breaches(shop(made=(4, 9), settings={"closing_stock": "zero"})) == [
        "rule 4: A still holds 3 of P after period 2, but closing_stock is zero"
    ]


def test_goods_arrive_after_the_lead_time_and_within_the_horizon():
    lanes = [lane("A", "P", "K", lead_time=1)]
    assert shop((6, 0), (6, 0), (0, 6), lanes=lanes).feasible
    assert breaches(shop((6, 2), (6, 2), (0, 6), lanes=lanes)) == [
        "rule 5: A ships 2 of P to K in period 2, to arrive in period 3, but the last period is 2"
    ]
    assert rules(shop(lanes=[lane("A", "P", "K", lead_time=3)])) == [5, 5, 7]


def test_a_company_keeps_no_inputs():
    assert breaches(chain({("S", "C"): (20, 0)}, {("S", "C", "A"): (9, 11)})) == [
        "rule 6: A receives 9 of C in period 1, but its production needs 8",
        "rule 6: A receives 11 of C in period 2, but its production needs 12",
    ]
    assert rules(chain(shipped={("S", "C", "A"): (0, 0)})) == [6, 6]


def test_goods_may_not_go_where_they_are_not_needed():
    lanes = [lane("S", "C", place) for place in "AUK"]
    strays = {("S", "C", "U"): (1, 0), ("S", "C", "K"): (0, 2)}
    assert breaches(chain({("S", "C"): (11, 12)}, strays, lanes=lanes)) == [
        "rule 6: U receives 1 of C in period 1, but its production needs 0",
        "rule 7: K has received 2 of C by period 2, with 0 due; "
        "nothing may arrive before it is due",
    ]


def test_deliveries_are_never_early():
    assert rules(shop(made=(10, 0), sent=(5, 5), items=MAY_BE_LATE)) == [7]


def test_only_items_with_a_backlog_cost_may_be_late():
    assert shop(sent=(1, 9), items=[{"item": "P", "backlog_cost": 0}]).feasible
    assert breaches(shop(sent=(1, 9))) == [
        "rule 7: K has received 1 of P by period 1, with 4 due; "
        "an item with no backlog_cost must be on time"
    ]


def test_all_demand_is_delivered_in_the_end():
    assert breaches(shop(sent=(1, 8), items=MAY_BE_LATE)) == [
        "rule 7: K has received 9 of P by period 2, with 10 due; "
        "all demand must be met by the last period"
    ]


def test_every_cost_part():
    verdict = shop(
        made=(11, 0),
        sent=(1, 9),
        offer={"unit_cost": 2, "setup_cost": 30, "holding_cost": 0.5, "fixed_cost": 400},
        calendar=[{"company": "A", "item": "P", "period": 2, "holding_cost": 3}],
        lanes=[lane("A", "P", "K", unit_cost=0.25, fixed_cost=70)],
        items=MAY_BE_LATE,
    )
    amounts = [11 * 2, 30, 10 * 0.5 + 1 * 3, 10 * 0.25, 70, 400, 3 * 5]
    assert list(verdict.cost_parts.items()) == list(zip(PARTS, amounts, strict=True))
    assert (verdict.cost, verdict.feasible) == (547.5, True)
    assert verdict.stock.tolist() == [[10, 1]]
    assert verdict.late.tolist() == verdict.backlog.tolist() == [[3, 0]]


@pytest.mark.parametrize(
    ("link_charge", "made_by_u", "cost"), [("used", 1, 1), ("selected", 0, 1), ("selected", 1, 11)]
)
def test_selected_links_join_used_offers_that_need_the_item(link_charge, made_by_u, cost):
    lanes = [
        lane("S", "C", "A", fixed_cost=1),
        lane("U", "C", "A", fixed_cost=10),
        lane("S", "C", "U", fixed_cost=100),
        lane("S", "C", "K", fixed_cost=1000),
    ]
    verdict = chain(
        {("U", "C"): (made_by_u, 0)}, lanes=lanes, settings={"link_charge": link_charge}
    )
    assert verdict.cost_parts["partnership"] == cost


@pytest.mark.parametrize(("backlog_cost", "cost"), [(3, 15), (None, 0)])
def test_components_fall_behind_exploded_demand_net_of_stock(backlog_cost, cost):
    verdict = chain(
        made={("A", "P"): (0, 10), ("S", "C"): (1, 17)},
        shipped={("A", "P", "K"): (0, 10), ("S", "C", "A"): (0, 20)},
        supplier={"initial_stock": 2},
        items=[{"item": "P", "backlog_cost": 0}, {"item": "C", "backlog_cost": backlog_cost}],
    )
    assert verdict.backlog.tolist() == [[4, 0], [2 * 4 - 2 - 1, 0]]
    assert (verdict.cost, verdict.feasible) == (cost, True)


def test_stock_of_a_parent_lowers_what_components_owe():
    offers = [{"company": "A", "item": "P", "initial_stock": 5}, {"company": "S", "item": "C"}]
    verdict = chain(
        made={("A", "P"): (0, 5), ("S", "C"): (0, 11)},
        shipped={("S", "C", "A"): (0, 10), ("S", "C", "K"): (0, 1)},
        offers=offers,
        lanes=[lane("S", "C", "A")],
        demand=due("P", (4, 6)) + due("C", (1, 0)),
        items=[{"item": "C", "backlog_cost": 7}],
    )
    assert verdict.backlog.tolist() == [[0, 0], [1, 0]]
    assert (verdict.cost, verdict.feasible) == (7, True)


def test_arrays_of_another_shape_are_refused():
    with pytest.raises(InputError, match="shapes"):
        audit(Plan(random_problem(0), np.zeros((1, 9)), np.zeros((1, 9))))


@pytest.mark.parametrize("seed", range(100))
def test_planted_plans_pass_and_any_change_to_a_shipment_fails(seed):
    plan = planted_plan(seed)
    assert plan.problem == random_problem(seed)
    assert breaches(audit(plan)) == []
    shipments = plan.shipments.copy()
    shipments.flat[np.random.default_rng(seed).integers(shipments.size)] += 0.01
    assert not audit(Plan(plan.problem, plan.production, shipments)).feasible
