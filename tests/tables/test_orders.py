"""What a planner acts on: purchases, shortages, load, the balance, and the workbook's looks."""

import csv
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from factory_problems import planted_factory_plan
from openpyxl import load_workbook
from saved_results import result_of

import gal_deap
from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.plan import Plan
from gal_deap.model.presenting.tidying import shown, tidied
from gal_deap.tables.writing.figures import Figures
from gal_deap.tables.writing.plan_grids import plan_grids
from gal_deap.tables.writing.plan_tables import save_result

TABLES = {
    "settings": "setting,value\nstart,2027-03-01\nbucket,week",
    "offers": "company,item,unit_cost,unit_time,make_or_buy\nPlant,Bike,9,2,\n=Mill,Tube,3,,buy",
    "bom": "parent,component,quantity\nBike,Tube,100",
    "lanes": "origin,item,destination,lead_time\n=Mill,Tube,Plant,1",
    "price_breaks": "company,item,quantity,unit_cost\n=Mill,Tube,1000,2.5",
    "companies": "company,hours,overtime_hours,overtime_cost\nPlant,20,4,1",
    "items": "item,shortage_cost\nBike,5000",
    "demand": "item,customer,period,quantity\nBike,Shop,1,3\nBike,Shop,2,12",
}


@pytest.fixture(scope="module")
def result():
    tables = {name: list(csv.DictReader(text.splitlines())) for name, text in TABLES.items()}
    problem = gal_deap.load(tables)
    made = np.array([[0, 12 + 2e-12], [1200 - 1e-9, 0]])
    return result_of(Plan(problem, made, made))


def test_the_tables_of_a_worked_plan(result, tmp_path):
    save_result(result, tmp_path)

    def lines(name):
        return (tmp_path / f"{name}.csv").read_text("utf-8-sig").splitlines()

    assert lines("purchases") == [
        "company,item,destination,order_date,arrival_date,quantity,price,value,"
        "order_period,arrival_period",
        "'=Mill,Tube,Plant,2027-03-01,2027-03-08,1200,2.5,3000,1,2",
    ]
    assert lines("shortages")[1:] == ["Bike,Shop,1,3,2027-03-01"]
    assert lines("load")[1:] == ["Plant,,1,2027-03-01,0,20,0,0", "Plant,,2,2027-03-08,24,20,4,1.2"]
    assert lines("partners") == [
        "company,item,made,bought,shipped",
        "Plant,Bike,12,,12",
        "'=Mill,Tube,,1200,1200",
    ]
    assert lines("production")[2] == "'=Mill,Tube,1,1200,2027-03-01,buy"
    assert lines("shipments")[2] == "'=Mill,Tube,Plant,1,1200,2027-03-01,2,2027-03-08"
    assert lines("balance") == [
        "item,measure,opening,2027-03-01,2027-03-08",
        "Bike,demand,,3,12",
        "Bike,delivered,,0,12",
        "Bike,never delivered,,3,0",
        "Bike,made,,0,12",
        "Bike,stock,0,0,0",
        "Tube,used in production,,0,1200",
        "Tube,bought,,1200,0",
        "Tube,in transit,,1200,0",
        "Tube,stock,0,0,0",
    ]
    assert len(lines("stock")) == len(lines("backlog")) == 1


def test_the_workbook_opens_on_plain_words_and_can_be_filtered(result, tmp_path):
    save_result(result, tmp_path / "plan.xlsx")
    book = load_workbook(tmp_path / "plan.xlsx")
    words = " ".join(str(cell) for row in book.active.values for cell in row if cell)
    assert "(2027-03-01 to 2027-03-14), and costs 18,112.00" in words
    assert "12 of the 15 units" in words and "place 1 order worth 3,000.00" in words
    assert result.plan.problem.fingerprint not in words
    for sheet in book.worksheets[1:]:
        assert sheet.auto_filter.ref == sheet.dimensions and sheet.freeze_panes[1:] == "2"
        assert sheet.print_title_rows == "$1:$1"
    order = book["purchases"][2]
    assert (order[0].value, order[0].data_type) == ("=Mill", "s")
    formats = [cell.number_format for cell in order[4:8]]
    assert formats == ["yyyy-mm-dd", "#,##0", "#,##0.00##", "#,##0.00"]


def test_purchases_and_balances_add_up():
    for seed in range(25):
        plan = planted_factory_plan(seed)
        grids, bought = plan_grids(Figures(plan)), plan.problem.offers.bought
        header, *orders = grids["purchases"]
        worth = sum(order[header.index("value")] for order in orders)
        assert worth == pytest.approx((unit_prices(plan) * plan.production)[bought].sum(), abs=1e-3)
        rows = defaultdict(lambda plan=plan: np.zeros(plan.problem.periods))
        for item, measure, opening, *units in grids["balance"][1:]:
            rows[item, measure] += units
            rows[item, "opening"] += opening or 0
        for item in plan.problem.items:
            gained = rows[item, "made"] + rows[item, "bought"] + rows[item, "receipts"]
            gone = rows[item, "used in production"] + rows[item, "delivered"]
            held = rows[item, "stock"] + rows[item, "in transit"] - rows[item, "opening"]
            assert held == pytest.approx((gained - gone).cumsum(), abs=1e-3), seed


def test_dust_goes_and_small_quantities_stay(result):
    figures = np.array([249.000000000002, 1.16e-9, -3e-8, 3e-8, 1e9 + 1e-5, 0.1 + 0.2])
    scales = np.array([250, 250, 250, 1e-7, 1e9, 0.5])
    assert shown(figures, scales).tolist() == [249, 0, 0, 3e-8, 1e9, 0.3]
    lots = np.array([[1 / 3, 0.1 + 0.2], [3e-8, 0]])
    tidy, _ = tidied(replace(result.plan, production=lots))
    assert tidy.production.tolist() == [[1 / 3, 0.3], [3e-8, 0]]
