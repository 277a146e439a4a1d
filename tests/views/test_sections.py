"""The report's bottlenecks, companies, load, stock and items."""

import re
from dataclasses import replace

import numpy as np
import pytest
from problems import plan_of
from worked_plans import worked_plan

from gal_deap.milp import marginal
from gal_deap.model.assemble import assemble
from gal_deap.model.what_if.partial import allowing_shortages
from gal_deap.tables.load import load
from gal_deap.tables.writing.problem_tables import write_problem
from gal_deap.views.report.sections import items
from gal_deap.views.report.sections.chart import chart
from gal_deap.views.values import values_of


def two_limits():
    """Often is always full and 1 cheaper than Rival; Once is full once and 50 cheaper."""
    offers = [("Often", "P", 5, 9), ("Rival", "P", None, 10), ("Once", "Q", 5, 10)]
    offers.append(("Rival", "Q", None, 60))
    names = "company", "item", "capacity", "unit_cost"
    orders = [("P", 1), ("P", 2), ("P", 3), ("Q", 1)]
    tables = {
        "offers": [dict(zip(names, offer, strict=True)) for offer in offers],
        "demand": [{"item": item, "period": t, "quantity": 8} for item, t in orders],
    }
    made = {("Often", "P"): (5, 5, 5), ("Rival", "P"): (3, 3, 3)}
    made |= {("Once", "Q"): (5, 0, 0), ("Rival", "Q"): (3, 0, 0)}
    return plan_of(load(tables), made, {(*offer, "market"): lots for offer, lots in made.items()})


def test_bottlenecks_are_ranked_by_what_one_more_saves(read):
    page = read(two_limits())
    assert "Once capacity for Q 1 33% 50.00 Often capacity for P 1–3 100% 3.00" in page
    assert "capacity for Q at Once by one unit a period would save about 50.00" in page
    assert "How this is estimated" in page and "≤" not in page


def test_without_time_they_are_ranked_by_how_often_they_are_full(read):
    page = read(two_limits(), time_limit=0)
    assert "Often capacity for P 1–3 100% Once capacity for Q 1 33%" in page
    assert "is not estimated" in page and "One more saves" not in page


def test_a_shadow_price_is_marked_as_an_upper_estimate(read, monkeypatch):
    monkeypatch.setattr(marginal, "_MOST_RANKED", 1)
    page = read(two_limits())
    assert "33% 50.00 Often capacity for P 1–3 100% ≤ 3.00" in page and "Limits marked ≤" in page


def test_companies_and_flows_have_their_value(workshop, read):
    page = read(workshop.plan())
    assert "Acme makes Bike 1 of 1 120 Cheap makes Wheel 1 of 1 24.00" in page
    assert "Acme Shop Bike 144 Cheap Acme Wheel 24.00" in page


def test_an_item_is_worth_its_mean_cost_with_its_components(workshop):
    plan = workshop.plan()
    plan.production[2] = 0, 0, 8  # Dear's wheels, at 3, beside Cheap's 24 at 1.
    assert values_of(plan).of_item.tolist() == [13, 1.5]
    assert values_of(plan).of_origin.tolist() == [13, 1, 3]
    assert values_of(plan_of(plan.problem)).of_item.tolist() == [12, 1]


def test_load_is_shown_against_hours_and_overtime(read, tmp_path):
    assert "150% load; full in 1 period; 3 h of overtime" in read(worked_plan("shutdown"))
    assert 'class="bar bad"' in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_chart_stacks_its_bars_and_breaks_its_line_where_there_is_no_limit():
    bars = {"low": np.array([2.0, 0, 4, 0]), "high": np.array([0.0, 0, 1, 0])}
    drawn = chart(bars, {"limit": np.array([4, np.inf, 4, 2])})
    assert drawn.top == 5
    assert drawn.bars == {"low": "M0.5 100V60M2.5 100V20", "high": "M2.5 20V0"}
    assert drawn.lines == {"limit": "M0 20H1M2 20H3V60H4"}


def test_one_items_surplus_does_not_hide_anothers_lack_of_safety_stock(read):
    tables = {
        "offers": [
            {"company": "A", "item": i, "unit_cost": cost} for i, cost in (("P", 100), ("Q", 1))
        ],
        "stores": [
            {"company": "A", "item": "P", "initial_stock": 2, "safety_stock": 4, "safety_cost": 1},
            {"company": "A", "item": "Q", "initial_stock": 900},
        ],
        "demand": [{"item": "P", "period": 1, "quantity": 1}],
    }
    page = read(plan_of(assemble(tables), {}, {("A", "P", "market"): 1}))
    assert "1,000 on average. It opens at 1,100 and closes at 1,000" in page
    assert "safety stock 25% in place" in page


def test_every_item_has_an_entry_that_its_name_leads_to(awkward, read, tmp_path):
    _, product, part, _ = awkward.names
    page = read(awkward.plan())
    assert f"{product} made · 12 units · worth 12 each backlog Takes 2 × {part}" in page
    assert "Customers' orders 8 4 Made 5 5 2 Backlog 3 2" in page
    assert "Cheap made 1 3 24 Dear made 3 0 0" in page
    source = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert {"i0", "i1"} <= set(re.findall('href="#([^"]*)', source))
    assert set(re.findall('href="#([^"]*)', source)) <= set(re.findall('id="([^"]*)', source))


def test_an_items_balance_has_the_goods_under_way(read):
    assert "In transit 6 6 Source" in read(worked_plan("air-or-sea"))


def test_of_very_many_items_the_least_valuable_have_only_totals(workshop, read, monkeypatch):
    monkeypatch.setattr(items, "_MOST_ITEM_PERIODS", 3)
    page = read(workshop.plan())
    assert "Made 5 5 2" in page and "Used in production" not in page
    assert "Wheel made · 24 units" in page and "only the items of most value" in page


def test_the_penalty_of_a_partial_plan_is_told_apart(workshop, read):
    page = read(workshop.plan(allowing_shortages(load(workshop.tables()), 1000), made=(5, 5, 0)))
    assert "is charged 1,000" in page and "Total cost 2,127.00" in page
    assert "Without the cost of shortages the plan costs 127.00" in page


def test_warnings_about_the_data_come_first_as_text_and_without_folders(workshop, read, tmp_path):
    write_problem(load(workshop.tables()), tmp_path / "data")
    (tmp_path / "data" / "companies.csv").write_text("company,<i>mood\nAcme,fine\n")
    with pytest.warns(UserWarning):
        problem = load(tmp_path / "data")
    page = read(workshop.plan(problem))
    assert re.search("1 warning about the data.*companies.csv.*<i>mood.*Service by", page)
    assert str(tmp_path) not in page
    assert "arning" not in read(workshop.plan(replace(problem, warnings=())))
