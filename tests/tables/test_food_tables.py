"""Reading and writing customers, routes, ages, write-offs and days of the week."""

import json
import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner
from food_problems import planted_food_plan, random_food_tables

from gal_deap.cli.check import check
from gal_deap.model.assemble import assemble
from gal_deap.model.assemble.opening import within_reach
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.weekdays import days_text
from gal_deap.tables.load import examine, load
from gal_deap.tables.schema import FOOD, PROBLEM_TABLES
from gal_deap.tables.writing.problem_grids import problem_grids
from gal_deap.tables.writing.problem_tables import write_problem

pytestmark = pytest.mark.filterwarnings("ignore::gal_deap.tables.faults.DataWarning")
CASES = sorted((Path(__file__).parents[2] / "experiments" / "food-rules").glob("*/"))
KITCHEN = {
    "offers": "company,item,route,unit_cost\nPlant,Soup,first,1\nPlant,Soup,second,2\n"
    "Farm,Leek,,1\n",
    "demand": "item,customer,period,quantity\nSoup,Grocer,1,5\nSoup,Grocer,3,5\n",
    "bom": "parent,component,quantity\nSoup,Leek,2\n",
    "lanes": "origin,destination\nFarm,Plant\n",
    "stores": "company,item,max_age\nPlant,Soup,2\n",
    "customers": "customer,price\nGrocer,9\n",
    "settings": "setting,value\nbucket,day\nstart,2027-03-05\n",
}
OFFERS = "company,item,capacity,unit_cost,{}\nSüd,Bike,1200,2.5,{}\nSouth,Frame,,1234.75,\n".format
LANES = "origin,item,destination,unit_cost,{}\nSouth,Frame,Süd,4,{}\n".format
RECEIPTS = "company,item,period,quantity,age\n{}\n".format
WORKDAYS = 'company,workdays\nPlant,"{}"\n'.format


@pytest.fixture
def kitchen(folder):
    return lambda **changed: folder(**KITCHEN | changed)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_rule_case_reads_in_silence_and_back_from_a_workbook(case, tmp_path):
    with warnings.catch_warnings(action="error"):
        write_problem(problem := load(case), tmp_path / "out.xlsx")
        assert load(tmp_path / "out.xlsx") == problem


def test_random_problems_read_as_assembled_and_as_written(tmp_path):
    written = set()
    for seed in range(30):
        tables, settings = random_food_tables(seed)
        problem = assemble(tables, **settings)
        write_problem(problem, tmp_path / "out")
        read = load(tables | {"settings": settings})
        assert load(tmp_path / "out") == read == problem == within_reach(problem)[0], seed
        assert quick_infeasibility(problem) is None, seed
        written |= {(t, column) for t, grid in problem_grids(problem).items() for column in grid[0]}
        if seed % 4 == 3:
            write_problem(problem := planted_food_plan(seed).problem, tmp_path / "ruled")
            assert load(tmp_path / "ruled") == problem, seed
    new = {
        (t.name, c.name)
        for t in PROBLEM_TABLES
        for c in t.columns
        if FOOD in (t.edition, c.edition)
    }
    assert new - written == {("customers", "currency")}


def test_lone_routes_unnamed_routes_and_uneven_batches_read_back(kitchen, tmp_path):
    for offers in ("Plant,Soup,only,\n", "Plant,Soup,,\nPlant,Soup,other,\n"):
        problem = load(
            kitchen(
                offers=f"company,item,route,ready_after\n{offers}Farm,Leek,,1\n",
                customers="customer,price\n",
                receipts=RECEIPTS("Plant,Soup,1,0.1,2\nPlant,Soup,1,0.7,\nPlant,Soup,1,0.2,1"),
                calendar="company,item,route,period,capacity,holding_cost\nPlant,Soup,,2,4,3\n"
                "Farm,Leek,,1,,2\n" + "Plant,,other,2,no limit,\n" * ("other" in offers),
            )
        )
        write_problem(problem, tmp_path / "out.xlsx")
        assert len(problem.routes) == 2 and load(tmp_path / "out.xlsx") == problem


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"offers": OFFERS("route", "Sea")}, "as no company has two routes of an item"),
        ({"offers": OFFERS("ready_after", "the audit")}, "in row 2 'the audit' is not a number"),
        ({"offers": OFFERS("ready_after", 1.5)}, "in row 2 1.5 is not a whole number"),
        ({"companies": "company,workdays\nSüd,Mon-Fri 8-17\n"}, "only with dates"),
        ({"offers": OFFERS("Lead time (days)", 3)}, "to make a lot, give ready_after"),
        ({"offers": OFFERS("shelf_life", 3)}, "give max_age in stores"),
        ({"items": "item,Shelf life days\nBike,9\n"}, "give max_age in stores"),
        ({"bom": "parent,component,quantity,route\nBike,Frame,2,R10\n"}, "has two routes"),
        ({"lanes": LANES("weekdays", "Mon-Fri")}, "only with dates"),
        ({"lanes": LANES("workdays", "Mon-Fri")}, "on which goods may arrive, give weekdays"),
        ({"companies": "company,workdays\nSüd,5\n"}, "only with dates"),
        ({"customers": "customer,city\nmarket,Ulm\n"}, "lacks the columns of customers"),
        ({"customers": "customer,price\nmarket,list A\n"}, "lacks the columns of customers"),
        ({"customers": "customer,price\nAldo,4\n"}, "none of its customers is in demand"),
    ],
)
def test_a_users_own_stays_ignored(folder, clean, changed, words):
    problem = load(folder(**changed))
    (warning,) = problem.warnings
    assert problem == clean and "ignored" in warning and words in warning


@pytest.mark.parametrize("age", [30, 1.5, -3])
def test_the_age_of_an_order_is_not_that_of_a_batch(folder, age):
    problem = load(folder(receipts=RECEIPTS(f"Süd,Bike,2,4,{age}")))
    assert problem.receipts.quantity.sum() == 4 and "has a max_age" in problem.warnings[0]


# fmt: off
FAULTS = [
    ({"offers": KITCHEN["offers"] + "Plant,Soup,first,3\n"},
     "offers.csv, row 5, column company: duplicate of row 2 (company 'Plant', item 'Soup', route"),
    ({"offers": "company,item,route,unit_cost,min_lot\nPlant,Soup,,3,1\nPlant,Soup,,2,9\n"
                "Plant,Soup,b,4,\nFarm,Leek,,1,\n"},
     "offers.csv, row 2, column route (also row 3): is blank in tiers"),
    ({"offers": "company,item,ready_after\nPlant,Soup,1.5\nFarm,Leek,\n"},
     "offers.csv, row 2, column ready_after: 1.5 is not a whole number"),
    ({"bom": "parent,component,quantity,company,route\nSoup,Leek,2,Plant,frist\n"},
     "bom.csv, row 2, column route: 'Plant' has no route 'frist' of 'Soup' in offers; did"),
    ({"bom": "parent,component,quantity,route\nSoup,Leek,2,first\n"},
     "bom.csv, row 2, column route: a route belongs to a company"),
    ({"calendar": "company,route,period,capacity\nFarm,first,1,0\n"},
     "calendar.csv, row 2, column route: 'Farm' has no route 'first' in offers"),
    ({"calendar": "company,item,route,period,holding_cost\nPlant,Soup,first,1,2\n"},
     "calendar.csv, row 2, column holding_cost: a route has no holding_cost of its own"),
    ({"price_breaks": "company,item,route,quantity,unit_cost\nPlant,Soup,third,9,1\n"},
     "price_breaks.csv, row 2, column route: 'Plant' has no route 'third'"),
    ({"stores": None, "lanes": "origin,item,destination\nFarm,Leek,Plant\nPlant,Soup,Plant\n"},
     "lanes.csv, row 3, column destination: 'Plant' takes 'Soup' from its own store"),
    ({"stores": KITCHEN["stores"] + "Depot,Soup,1\n",
      "lanes": KITCHEN["lanes"] + "Plant,Depot\nDepot,Plant\n"},
     "could leave and come back as new: Depot -> Plant -> Depot"),
    ({"stores": "company,item,max_age,safety_stock\nPlant,Soup,0,3\n"},
     "stores.csv, row 2, column safety_stock: cannot be kept, as with a max_age of 0"),
    ({"receipts": RECEIPTS("Plant,Soup,2,4,1")},
     "receipts.csv, row 2, column age: only a batch that is there in period 1"),
    ({"demand": KITCHEN["demand"] + "Soup,(waste),1,1\n"},
     "demand.csv, row 4, column customer: '(waste)' is the name of the place"),
    ({"lanes": "origin,destination,Delivery days\nFarm,Plant,Mon\n"},
     "if each lane is for every item, add a blank column item"),
    ({"companies": WORKDAYS("Mon-Fir")},
     "companies.csv, row 2, column workdays: 'Mon-Fir' is no set of days"),
    ({"companies": WORKDAYS("Mon-Fri"), "settings": "setting,value\nbucket,week\nstart,2027-03-01"},
     "companies.csv, row 2, column workdays: days of the week count only with dates"),
    ({"customers": "customer,price\nGroecr,9\n"},
     "customers.csv, row 2, column customer: 'Groecr' is no customer in demand; did you mean"),
    ({"customers": "customer,item,price\nGrocer,Stew,9\n"},
     "customers.csv, row 2, column item: nobody offers the item 'Stew'"),
    ({"customers": "customer,price\nGrocer,9\nGrocer,8\n"},
     "customers.csv, row 3, column customer: duplicate of row 2"),
]
DOUBTS = [
    ({"receipts": RECEIPTS("Plant,Soup,1,4,3")},
     "receipts.csv, row 2, column age: the batch is left out, as 3 is past its store's max_age"),
    ({"receipts": RECEIPTS("Farm,Leek,1,4,3")}, "column age: has no effect"),
    ({"customers": "customer,price\nGrocer,9\nDeli,4\n"}, "row 3, column customer: ignored"),
    ({"companies": WORKDAYS("Mon-Fri")}, "demand.csv, row 3, column period: is a day of the week"),
    ({"offers": "company,item,ready_after\nPlant,Soup,\nFarm,Leek,3\n"}, "no lot is ready"),
    ({"offers": KITCHEN["offers"].replace("first,1", "first,")}, "has no price for"),
    ({"stores": KITCHEN["stores"] + "Plant,Leek,4\n"},
     "offers.csv, row 4, column item: 'Leek' has a max_age elsewhere, but can wait without limit"),
]
# fmt: on


@pytest.mark.parametrize(("changed", "words"), FAULTS)
def test_a_fault_names_its_cell(kitchen, faults, changed, words):
    (fault,) = faults(kitchen(**changed))
    assert words in fault


@pytest.mark.parametrize(("changed", "words"), DOUBTS)
def test_a_doubt_names_its_cell(kitchen, changed, words):
    (warning,) = examine(kitchen(**changed)).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("monday to Friday", "Mon-Fri"),
        ("Sun – Thurs", "Mon-Thu Sun"),
        ("Tues., Fri and Sat", "Tue Fri Sat"),
        ("Mo/We/Fr", "Mon Wed Fri"),
        ("daily", "Mon-Sun"),
    ],
)
def test_days_are_read_as_people_write_them(kitchen, cell, days):
    assert days_text(load(kitchen(companies=WORKDAYS(cell))).company_rules.workdays[1]) == days


def test_prices_are_converted_and_each_route_has_its_terms_and_batch(kitchen):
    problem = load(
        kitchen(
            offers="company,item,route,unit_cost,price_unit\nPlant,Soup,first,500,100\n"
            "Plant,Soup,second,6,\nFarm,Leek,,1,\n",
            price_breaks="company,item,route,quantity,unit_cost\nPlant,Soup,first,9,400\n",
            bom="parent,component,quantity,company,route,base_quantity\n"
            "Soup,Leek,20,Plant,first,10\nSoup,Leek,3,Plant,second,\n",
            customers="Customer,Selling price,currency,region\nGrocer,9,CHF,North\n",
            currencies="currency,rate\nCHF,2\n",
        )
    )
    assert problem.terms.price.tolist() == [18] and problem.price_breaks.unit_cost.tolist() == [4]
    assert problem.recipes.quantity.tolist() == [2, 3]


def test_opening_stock_that_goes_off_eases_a_safety_stock_and_needs_no_room(kitchen):
    stores = "company,item,max_age,{}\nPlant,Soup,1,{}\n".format
    slow = "company,item,ready_after\nPlant,Soup,2\nFarm,Leek,\n"
    eased = load(kitchen(offers=slow, stores=stores("initial_stock,safety_stock", "50,3")))
    assert eased.stores.safety_cost[0] < float("inf")
    full = load(kitchen(stores=stores("initial_stock,max_stock", "50,3")))
    assert full.stores.max_stock.tolist() == [3] and not full.warnings


def test_stock_that_a_slow_lot_needs_at_once_gets_no_more_room(kitchen):
    problem = load(
        kitchen(
            offers="company,item,ready_after\nPlant,Soup,2\nFarm,Leek,\n",
            demand="item,customer,period,quantity\nSoup,Grocer,3,5\n",
            stores="company,item,initial_stock,max_stock\nPlant,Leek,10,3\n",
        )
    )
    assert problem.stocks.max_stock[-1] == 3 and not problem.warnings


def test_a_safety_stock_is_eased_until_the_first_day_of_delivery(kitchen):
    stores = "company,item,safety_stock,initial_stock\nPlant,Leek,3,{}\n".format
    lanes = "origin,destination,weekdays\nFarm,Plant,Sat\n"
    assert "cannot be kept" in load(kitchen(stores=stores(11), lanes=lanes)).warnings[0]
    assert not load(kitchen(stores=stores(13), lanes=lanes)).warnings


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (
            {"lanes": "origin,destination,weekdays\nFarm,Plant,Sat\n"},
            "the days of the week keep the lanes of Leek to Plant closed",
        ),
        ({"companies": WORKDAYS("Mon-Fri")}, "Grocer must have 5 of Soup in period 3 (2027-03-07)"),
        (
            {"offers": "company,item,ready_after\nPlant,Soup,1\nFarm,Leek,\n"},
            "the ready_after of Soup at Plant is 1",
        ),
        (
            {"calendar": "company,item,period,capacity\nPlant,Soup,1,2\n"},
            "the capacity of Plant (route first) (2 by then)",
        ),
    ],
)
def test_counting_names_the_new_causes_unless_the_customer_can_go_without(kitchen, changed, words):
    assert words in quick_infeasibility(load(kitchen(**changed)))
    optional = load(kitchen(**changed, customers="customer,shortage_cost\nGrocer,0\n"))
    assert quick_infeasibility(optional) is None


def test_check_prints_the_greatest_ages(kitchen):
    path = kitchen(
        stores=KITCHEN["stores"] + "Depot,Soup,3\nPlant,Leek,4\n",
        lanes="origin,destination,lead_time\nFarm,Plant,\nPlant,Depot,1\nDepot,Grocer,2\n",
        customers="customer,shortage_cost\nGrocer,9\n",
    )
    lines = CliRunner().invoke(check, [str(path)]).stdout.splitlines()
    assert "3 lanes, 3 stores" in lines[0]
    assert lines[-2:] == ["  Soup: 8 at a customer", "  Leek: no limit when it is used"]
    found = json.loads(CliRunner().invoke(check, [str(path), "--json"]).stdout)
    assert found["greatest_ages"][1] == {"item": "Leek", "delivered": None, "used": "no limit"}
