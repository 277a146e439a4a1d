"""The factory's tables: what they mean, and their faults and warnings."""

import warnings
from datetime import date

import pytest
from click.testing import CliRunner

from gal_deap.cli.main import main
from gal_deap.tables import limits
from gal_deap.tables.faults import DataWarning
from gal_deap.tables.load import load

OFFERS = "company,item,make_or_buy,capacity,unit_cost,lot_multiple,initial_stock,resource\n"
BIKE, FRAME = "Süd,Bike,,,9,,,Line\n", "South,Frame,buy,,5,,,\n"
STORES = "company,item,initial_stock,safety_stock,safety_cost,max_stock\n"
RECEIPTS = "company,item,period,quantity\n"
BREAKS = "company,item,quantity,unit_cost\n"
RESOURCES = "company,resource,hours,overtime_cost\n"
LANES = "origin,item,destination,mode\n"
CALENDAR = "company,item,resource,period,until,capacity,hours\n"
ITEMS = "item,whole,max_share,max_sources\n"
BOM = "parent,component,quantity,company\nBike,Frame,2,\n"
DEMAND = "item,period,quantity\n"
DATED = {
    "demand": DEMAND + "Bike,2027-01-04,10\nBike,2027-01-25,20",
    "settings": "setting,value\nbucket,week",
}
FACTORY = {
    "offers": OFFERS + BIKE + FRAME,
    "stores": STORES + "Süd,Frame,,,,\n",
    "resources": RESOURCES + "Süd,Line,40,\n",
    "lanes": LANES + "South,,Süd,\n",
}


@pytest.fixture
def factory(folder):
    return lambda **changed: folder(**FACTORY | changed)


def more(table, rows):
    return {table: FACTORY[table] + rows}


REFUSED = [
    (
        {"offers": OFFERS + BIKE.replace("Line", "Lime") + FRAME},
        "row 2, column resource: 'Süd' has no resource 'Lime': add a row to resources, or",
    ),
    ({"receipts": "item,period,quantity\nFrame,1,5"}, "the column company is missing"),
    ({"price_breaks": "Partner,item,quantity,unit_cost\nSouth,Frame,9,4"}, "rename the"),
    ({"resources": RESOURCES + 'Süd,"Line'}, "a quote"),
    ({"stores": "compny,item\nHub,Frame"} | more("lanes", "Hub,,Süd,"), "did you mean 'company'?"),
    ({"resources": None}, "'Süd' has no resource 'Line'"),
    (more("resources", "Süd,Line,8,"), "duplicate of row 2 (company 'Süd', resource 'Line')"),
    (more("resources", "Sud,Paint,8,"), "unknown company 'Sud'"),
    (
        {"offers": OFFERS + BIKE + "South,Frame,buy,,5,,30,"},
        "row 3, column initial_stock: 'South' keeps no stock of 'Frame'",
    ),
    ({"receipts": RECEIPTS + "South,Frame,1,5"}, "column company: 'South' keeps no stock"),
    ({"receipts": RECEIPTS + "South,Bike,1,5"}, "no stock of 'Bike' for the receipt to enter"),
    ({"receipts": RECEIPTS + "Süd,Frame,2027-01-04,5"}, "no date says when period 1 begins"),
    (DATED | {"receipts": RECEIPTS + "Süd,Frame,1900-01-03,5"}, "a number shown as a date"),
    ({"price_breaks": BREAKS + "Süd,Frame,10,4"}, "'Süd' does not offer 'Frame' in offers"),
    ({"price_breaks": BREAKS + "South,Frame,10,4\nSouth,Frame,10,3"}, "quantity '10')"),
    ({"stores": STORES + "Süd,Frame,,9,1,5"}, "column safety_stock: 9 is above the max_stock of 5"),
    (
        {"stores": STORES + "Süd,Frame,,9,,", "settings": "setting,value\nclosing_stock,zero"},
        "cannot be kept in the last period",
    ),
    (more("stores", "Süd,Frame,,,,"), "row 3, column company: duplicate of row 2"),
    (more("stores", "market,Bike,,,,"), "both a customer and a company"),
    (more("lanes", "Süd,Frame,Süd,"), "from its own store without a lane"),
    (more("lanes", "South,,Süd,"), "duplicate of row 2 (origin 'South', destination 'Süd')"),
    (more("lanes", "South,Frame,Süd,air\nSouth,Frame,Süd,air"), "give each its own mode"),
    ({"lanes": "origin,Product,SKU,destination\nSouth,Frame,1,Süd"}, "if it is the column item"),
    ({"lanes": "origin,Artikel,destination\nSouth,Frame,Süd"}, "the column item is missing"),
    ({"bom": BOM + "Frame,Bike,1,South"}, "a cycle: Bike -> Frame -> Bike"),
    ({"bom": BOM + "Bike,Frame,1,South"}, "column company: 'South' does not offer 'Bike'"),
    ({"items": ITEMS + "Bike,,60,"}, "at most 1, not 60; for 60%, write 0.6"),
    ({"items": ITEMS + "Bike,,0,"}, "for no limit, leave it blank"),
    ({"items": ITEMS + "Frame,,0.4,"}, "needs at least 3 offers, but 'Frame' has only 1 offer"),
    (
        more("offers", "East,Frame,buy,,,,,") | {"items": ITEMS + "Frame,,50%,1"},
        "needs at least 2 offers, but 'Frame' has a max_sources of 1",
    ),
    (
        {"items": ITEMS + "Bike,yes,,", "demand": DEMAND + "Bike,1,0.5\nBike,1,0.5\nBike,2,7.5"},
        "row 4, column quantity: 7.5 is not a whole number, but 'Bike' is whole",
    ),
    ({"calendar": CALENDAR + "Süd,,,3,2,0,"}, "column until: is period 2, before the row's period"),
    ({"calendar": CALENDAR + "Süd,Bike,,1,,,8"}, "column hours: hours belong to a company"),
    ({"calendar": CALENDAR + "Süd,,Line,1,,5,"}, "a row for a resource sets its hours only"),
    ({"calendar": CALENDAR + "Süd,,Paint,1,,,5"}, "has no resource 'Paint'"),
    ({"calendar": CALENDAR + "Süd,Frame,,1,,5,"}, "a store has no capacity"),
    (
        {"calendar": CALENDAR + "Süd,,Line,1,2,,8\nSüd,,Line,2,3,,0"},
        "row 3, column hours: is 0 in period 2, where row 2 sets 8",
    ),
]


@pytest.mark.filterwarnings("ignore::gal_deap.DataWarning")
@pytest.mark.parametrize(("tables", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_one_mistake_is_one_fault(tables, message, factory, faults):
    (fault,) = faults(factory(**tables))
    assert message in fault


def test_all_faults_come_at_once(factory, faults):
    found = faults(
        factory(
            offers=OFFERS + "Süd,Bike,mkae,,9,-5,,Lime\n" + FRAME,
            stores=STORES + "Süd,Frame,x,9,,5",
            receipts=RECEIPTS + "South,Bike,1,5",
            items=ITEMS + "Frame,yes,0.5,",
            calendar=CALENDAR + "Süd,,,3,2,0,",
        )
    )
    assert sorted(fault.split(":")[0].replace(".csv, row 2, column", "") for fault in found) == [
        "calendar until",
        "items max_share",
        "offers lot_multiple",
        "offers make_or_buy",
        "offers resource",
        "receipts company",
        "stores initial_stock",
        "stores safety_stock",
    ]


WARNED = [
    (
        {"lanes": None, "stores": None},
        "row 2, column item: 'Süd' can never make 'Bike', as no lane brings it 'Frame'",
    ),
    (more("stores", "Sued,Frame,5,,,"), "'Sued' has no use for its 'Frame'"),
    (more("stores", "Süd,Frames,,,,"), "stays empty.*did you mean 'Frame'"),
    ({"calendar": CALENDAR + "Süd,,,1,,,0"}, "no offer of 'Süd' uses the company's own hours"),
    (more("stores", "Depot,Frame,,,,"), "the store stays empty"),
    ({"offers": OFFERS + BIKE + "South,Frame,buy,40,5,50,,"}, "its smallest lot is 50"),
    ({"price_breaks": BREAKS + "South,Frame,10,6"}, "own unit_cost of 5 is lower"),
    ({"resources": RESOURCES + "Süd,Line,,30"}, "there is never overtime"),
    ({"receipts": RECEIPTS + "Süd,Frame,4,5"}, "ignored, as the last period is 3"),
    (
        {"items": ITEMS + "Frame,yes,,", "receipts": RECEIPTS + "Süd,Frame,1,2.5"},
        "the fraction in 2.5 can never be shipped",
    ),
    (
        more("offers", "South,Bike,buy,,9,,,") | {"bom": BOM + "Bike,Frame,1,South"},
        "has no effect, as 'South' buys 'Bike'",
    ),
    (more("lanes", "South,,Süd,air\nSouth,,Süd,Air"), "'Air' and 'air' differ only in case"),
]


@pytest.mark.parametrize(("tables", "message"), WARNED, ids=[message for _, message in WARNED])
def test_one_doubt_is_one_warning(tables, message, factory):
    with pytest.warns(DataWarning, match=message) as caught:
        load(factory(**tables))
    assert len(caught) == 1
    assert caught[0].filename == __file__


def test_stores_that_only_feed_each_other_supply_nothing(factory):
    ring = more("stores", "Hub,Frame,,,,") | {"lanes": LANES + "Hub,,Süd,\nSüd,,Hub,"}
    with pytest.warns(DataWarning) as caught:
        load(factory(**ring))
    assert "can never make 'Bike'" in str(caught[0].message)
    with warnings.catch_warnings(action="error"):
        load(factory(**ring | {"lanes": ring["lanes"] + "\nSouth,,Hub,"}))


@pytest.mark.filterwarnings("error")
def test_dates_in_receipts_and_spans(factory):
    problem = load(
        factory(
            demand=DATED["demand"],
            settings=DATED["settings"] + "\nstart,2027-01-04",
            calendar=CALENDAR
            + "Süd,,Line,2026-12-21,2027-01-15,,0\nSüd,,,2027-01-18,2099-12-31,7,",
        )
    )
    assert problem.pools.hours[-1].tolist() == [0, 0, 40, 40]
    assert problem.offers.capacity[0, 1:].tolist() == [float("inf"), 7, 7]
    receipts = RECEIPTS + "Süd,Frame,2026-11-30,5\nSüd,Frame,1,2\nSüd,Frame,19/01/2027,3"
    problem = load(factory(**DATED, receipts=receipts))
    assert problem.start == date(2027, 1, 4)
    assert problem.receipts.quantity.tolist() == [[7, 0, 3, 0]]


def test_the_calendar_lets_an_item_and_then_a_shorter_span_win(factory):
    rows = "Süd,,,1,3,1,\nSüd,,,2,3,2,\nSüd,Bike,,3,9,3,\nSüd,,,3,,4,"
    assert load(factory(calendar=CALENDAR + rows)).offers.capacity[0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(("cell", "whole"), [("Yes", True), ("TRUE", True), ("0", False)])
def test_spellings_of_yes_and_no(cell, whole, factory):
    assert load(factory(items=f"{ITEMS}Bike,{cell},,")).item_rules.whole[0] == whole


def check(path):
    return CliRunner().invoke(main, ["check", str(path)]).stderr


def test_check_warns_of_an_offer_without_lanes_in_any_problem(folder):
    assert "'Süd' can never make 'Bike'" in check(folder(lanes=None))


@pytest.mark.parametrize(
    ("offer", "shortage", "cause"),
    [("South,Bike,buy,,,,,", "", "'Bike' may be bought in"), ("", "9", "'Bike' may be given up")],
)
def test_check_warns_of_backlog_for_demand_that_needs_no_components(
    offer, shortage, cause, factory
):
    items = f"item,backlog_cost,shortage_cost\nBike,5,{shortage}\nFrame,"
    warning = f"{cause}, but the backlog_cost of 'Frame' is charged"
    assert warning in check(factory(**more("offers", offer), items=items + "1,"))
    assert "backlog_cost" not in check(factory(**more("offers", offer), items=items + "0,"))
    assert "backlog_cost" not in check(factory(items="item,backlog_cost\nFrame,1"))


def test_size_limits(factory, faults, monkeypatch):
    parts = "".join(f"Süd,I{n},,,,\nSouth,I{n},,,,\n" for n in range(1500))
    modes = "".join(f"South,,Süd,m{n}\n" for n in range(1500))
    monkeypatch.setattr(limits, "MAX_LANES", 20_000)
    (fault,) = faults(factory(**more("stores", parts), **more("lanes", modes)))
    assert "each item of a row without one, are past the limit of 20,000" in fault
    long = {"settings": "setting,value\nperiods,2000"}
    crews = "".join(f"Süd,R{n},,\n" for n in range(10_000))
    (fault,) = faults(factory(**long, **more("resources", crews)))
    assert "10,001 resources × 2,000 periods" in fault
    spans = "".join(f"Süd,,,{n},2000,1,\n" for n in range(1, 100))
    (fault,) = faults(factory(**long, **more("stores", parts), calendar=CALENDAR + spans))
    assert "let fewer of them overlap" in fault
