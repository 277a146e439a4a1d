"""Whatever reads or shows a plan, on random plans with routes, ages, write-offs and weekdays."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from food_problems import food_plan, over_age, planted_food_plan
from saved_results import result_of

import gal_deap
from gal_deap import views
from gal_deap.cli.plan_text import plan_text
from gal_deap.errors import AuditError
from gal_deap.model.audit import audit
from gal_deap.model.columns import ORDINARY
from gal_deap.model.plan import Plan
from gal_deap.model.presenting.award import Award
from gal_deap.model.presenting.postponing import _Schedule
from gal_deap.model.what_if.carrying import carried_over
from gal_deap.solving.stress.outage import interrupted, scenarios
from gal_deap.study.generate import generate
from gal_deap.tables.plans import load_carried, load_plan
from gal_deap.tables.writing.plan_tables import save_result
from gal_deap.views.pictures.flows import trades_of
from gal_deap.views.pictures.routes import NO_LANE, flows_of
from gal_deap.views.report.sections.details import detail_tables
from gal_deap.views.subject import subject_of

SEEDS = range(24)


def total(rows, column):
    return sum(row.get(column) or 0 for row in rows)


def assert_same(one, other):
    np.testing.assert_allclose(one.production, other.production, atol=1e-9)
    np.testing.assert_allclose(one.shipments, other.shipments, atol=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_comes_back_whole(seed, tmp_path):
    plan, out = planted_food_plan(seed), tmp_path / ("plan.xlsx" if seed % 3 else "plan")
    save_result(result_of(plan), out)
    assert_same(load_plan(plan.problem, out), plan)
    assert_same(carried_over(plan, plan.problem).plan, plan)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tables_add_up_to_the_audit(seed):
    plan = planted_food_plan(seed)
    problem, verdict, tables = plan.problem, audit(plan), result_of(plan).tables()
    shipped = plan.shipments[problem.lanes.kind == ORDINARY].sum()
    waste = [row for row in tables["shipments"] if row["destination"] == "(waste)"]
    summary = {row["field"]: row["value"] for row in tables["summary"]}
    assert (summary.get("revenue"), summary.get("margin")) == (verdict.revenue, verdict.margin)
    bought = plan.production[problem.offers.bought].sum()
    for found, wanted in [
        (total(waste, "quantity"), summary.get("units_written_off", 0)),
        (total(tables["shipments"], "quantity") - total(waste, "quantity"), shipped),
        (total(tables["purchases"], "quantity"), bought),
        (total(tables["partners"], "bought"), bought),
        (total(tables["partners"], "made"), plan.production.sum() - bought),
        (total(tables["stock"], "quantity"), verdict.stock.sum()),
    ]:
        assert found == pytest.approx(wanted, abs=1e-5)
    signs = dict.fromkeys(["made", "bought", "receipts"], 1)
    signs |= dict.fromkeys(["delivered", "used in production", "written off"], -1)
    for item in problem.items:
        change = np.zeros(problem.periods)
        for row in (row for row in tables["balance"] if row["item"] == item):
            _, measure, opening, *cells = row.values()
            change += signs.get(measure, 0) * np.cumsum(cells) + (opening or 0)
            change -= np.array(cells) * (measure in ("stock", "in transit", "not yet ready"))
        np.testing.assert_allclose(change, 0, atol=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_feed_lane_is_shown_and_no_write_off_is_a_shipment(seed):
    plan = planted_food_plan(seed)
    problem, subject, lanes = plan.problem, subject_of(plan), plan.shipping_lanes()
    tables = {table.title: table for table in detail_tables(subject)}
    assert tables["Lanes in use"].total == lanes.sum()
    assert tables["Shipments"].total == np.count_nonzero(plan.shipments[lanes])
    assert all(problem.places[trade.end] != "(waste)" for trade in trades_of(subject))
    flows, feeders = flows_of(plan), set(np.flatnonzero(problem.offers.is_feeder))
    assert not feeders & {node for flow in flows for node in (flow.start, flow.end)}
    carried = sum(flow.quantity for flow in flows if flow.lane != NO_LANE)
    assert carried == pytest.approx(plan.shipments[lanes].sum())
    assert ("Revenue" in plan_text(plan, subject.audit)) == (subject.audit.revenue is not None)


@pytest.mark.parametrize("seed", [1, 3])
def test_the_report_and_every_picture(seed, tmp_path):
    plan, out = planted_food_plan(seed), tmp_path / "report.html"
    verdict = views.write_report(plan, out, against=plan, time_limit=1)
    page = out.read_text("utf-8")
    assert ('id="margin"' in page) == (verdict.revenue is not None)
    assert ('id="waste"' in page) == (verdict.waste is not None)
    item = plan.problem.items[plan.problem.offers.item[plan.problem.offers.is_feeder.argmax()]]
    for plot in views.plot_network, views.plot_schedule, views.plot_stock:
        assert item in plot(plan, item=item).get_title("left")
    for plot in views.plot_hours, views.plot_costs:
        assert "fails" not in plot(plan).get_title("left")


@pytest.mark.parametrize("seed", SEEDS)
def test_postponing_keeps_ages_weekdays_and_the_cost(seed):
    plan = planted_food_plan(seed)
    free = {
        name: replace(rows, holding_cost=0 * rows.holding_cost)
        for name, rows in (("offers", plan.problem.offers), ("stores", plan.problem.stores))
    }
    plan = replace(plan, problem=replace(plan.problem, **free))
    schedule = _Schedule(plan, before := audit(plan), None)
    schedule.postpone(np.ones_like(before.stock, dtype=bool), 2000)
    later = Plan(plan.problem, schedule.production, schedule.shipments)
    assert (audit(later).violations, over_age(later)) == ((), [])
    assert audit(later).cost == pytest.approx(before.cost)
    assert_same(later.fed(), later)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_outage_stops_no_write_off_and_nothing_that_is_being_made(seed):
    plan = planted_food_plan(seed)
    problem, span = plan.problem, range(plan.problem.periods // 2, plan.problem.periods)
    for company in problem.companies:
        fixed = interrupted(plan, company, span).commitments.shipments
        assert np.isnan(fixed[problem.lanes.kind != ORDINARY]).all()
        looser, _ = next(scenarios(plan, company, span))
        assert all(looser.lane_names(n) == problem.lane_names(n) for n in range(len(fixed)))
        assert len(set(zip(*looser.stores.arrays()[:2], strict=True))) == len(looser.stores)


def test_an_outage_is_planned_around_write_offs():
    plan = gal_deap.solve(generate("food", "small", 1, 5, 8), generations=0, workers=1, seed=1).plan
    assert audit(plan).waste[:, :4].any()
    problem, _ = next(scenarios(plan, "Kitchen 1", range(4, 8)))
    after = gal_deap.solve(problem, start=plan, generations=0, workers=1, seed=1).plan
    np.testing.assert_allclose(after.production[:, :4], plan.production[:, :4])
    assert over_age(after) == []


def dairy(**settings):
    """Friday to Monday. The farm has two routes, and its cream takes a day to be ready."""
    bought, made = {"company": "Farm", "make_or_buy": "buy"}, {"company": "Dairy", "item": "Dip"}
    settings = {"bucket": "day", "start": "2027-03-05", "periods": 4} | settings
    tables = {
        "offers": [
            bought | {"item": "Cream", "route": "tub", "unit_cost": 3, "ready_after": 1},
            bought | {"item": "Cream", "route": "tank", "unit_cost": 2, "ready_after": 1},
            bought | {"item": "Salt", "unit_cost": 1},
            made | {"route": "usual", "resource": "Line 1"},
            made | {"route": "second", "resource": "Line 2"},
        ],
        "resources": [{"company": "Dairy", "resource": f"Line {n}", "hours": 8} for n in (1, 2)],
        "demand": [{"item": n, "period": 4, "quantity": 5} for n in ("Cream", "Salt", "Dip")],
        "lanes": [{"origin": "Farm", "destination": "market", "unit_cost": 2, "lead_time": 1}],
        "settings": [{"setting": name, "value": value} for name, value in settings.items()],
    }
    made = {
        ("Farm", "Cream", "tub"): [0, 1, 0, 0],
        ("Farm", "Cream", "tank"): [0, 4, 0, 0],
        ("Farm", "Salt"): [0, 0, 5, 0],
        ("Dairy", "Dip", "usual"): [2, 0, 0, 0],
        ("Dairy", "Dip", "second"): [0, 0, 0, 3],
    }
    shipped = {("Farm", item, "market"): [0, 0, 5, 0] for item in ("Cream", "Salt")}
    shipped["Dairy", "Dip", "market"] = [0, 0, 0, 5]
    return food_plan(gal_deap.load(tables), made, shipped)


def test_orders_have_totals_and_are_dated_on_a_working_day():
    def orders(**settings):
        columns = "route", "order", "order_total", "order_period", "order_date", "arrival_date"
        rows = result_of(dairy(**settings)).tables()["purchases"]
        return [tuple(map(row.get, columns)) for row in rows]

    friday, saturday, monday = (date(2027, 3, day) for day in (5, 6, 8))
    assert orders() == [
        ("tank", 1, 11, 2, friday, monday),
        ("tub", 1, None, 2, friday, monday),
        (None, 2, 5, 3, friday, monday),
    ]
    assert {row[4] for row in orders(workdays="Mon-Sat")} == {saturday}


def test_production_names_the_line_and_is_a_grid():
    tables = result_of(dairy()).tables()
    assert {row["route"]: row["resource"] for row in tables["production"]}["second"] == "Line 2"
    assert [tuple(row.values()) for row in tables["production_by_line"]] == [
        ("Dairy", "Line 1", "Dip", "usual", 2, None, None, None),
        ("Dairy", "Line 2", "Dip", "second", None, None, None, 3),
    ]


def test_routes_share_the_freight_of_their_store_in_an_award():
    plan = dairy()
    plan.production[~plan.problem.offers.bought] = 0
    award = Award(plan.fed(), audit(plan))
    landed = dict(zip(award.companies(award.winners), award.winners.landed, strict=True))
    assert landed == pytest.approx({"Farm (route tank)": 16, "Farm (route tub)": 5, "Farm": 15})


def test_a_lot_needs_its_route_and_is_lost_with_it(tmp_path):
    plan = dairy()
    save_result(result_of(plan), tmp_path)
    fewer = plan.problem.without("Dairy:Dip:second")
    for carried in carried_over(plan, fewer), load_carried(fewer, tmp_path, lenient=True):
        assert carried.lost == [("Dairy", "Dip", 4, 3)]
    file = tmp_path / "production.csv"
    file.write_text(file.read_text().replace("second", ""))
    with pytest.raises(AuditError, match="by 'second' or 'usual'; say which in the column route"):
        load_plan(plan.problem, tmp_path)
