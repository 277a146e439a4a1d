"""Tables beside and below a table, and merged cells."""

from datetime import date

import pytest
from exports import (
    LONG,
    PLAIN,
    as_folder,
    as_workbook,
    assert_said,
    book_of,
    meant,
    read,
    settings,
)

from gal_deap.tables.faults import Faults
from gal_deap.tables.layout.blocks import plain_table
from gal_deap.tables.schema import DEMAND
from gal_deap.tables.sheet import Sheet

OFFERS = "company,item,unit_cost\nWorks,Pump,10\nWorks,Valve,4\nOther,Pump,30\n"
SIX = {"offers": OFFERS, "demand": "item,1,2,3,4,5,6\nPump,1,2,3,4,5,6\nValve,7,0,0,0,8,0"}
FIRST = "item,1,2,3\nPump,1,2,3\nValve,7,,\n"


@pytest.fixture(params=[as_folder, as_workbook])
def saved(request, tmp_path):
    return lambda **tables: request.param(tmp_path / "problem", {"offers": OFFERS} | tables)


def beside(left, right):
    left, right = left.splitlines(), right.splitlines()
    height = max(len(left), len(right))
    left += ["," * left[0].count(",")] * (height - len(left))
    right += [""] * (height - len(right))
    return "\n".join(f"{one},,{other}" for one, other in zip(left, right, strict=True))


@pytest.mark.parametrize(
    "offers",
    [
        beside(OFFERS, "Machine,Capacity\nLathe,5\nPress,900"),
        beside("Machine,Capacity\nLathe,5\nPress,900", OFFERS),
        beside(OFFERS, "Capacity,Machine\n5,A\n6,B\n7,C\n8,D"),
        beside(OFFERS, "Machine,Item,Unit cost\nLathe,Pump,5"),
        beside(OFFERS, "Supplier,MOQ\nAcme,500"),
    ],
)
def test_a_side_table_is_left_out(offers, saved):
    problem = read(saved(offers=offers))
    assert problem == meant({"offers": OFFERS})
    assert_said(problem.warnings, "ignored, as it is in a second table")


def test_what_may_be_a_side_table_is_read_and_named(saved):
    problem = read(saved(offers=beside(OFFERS, "Colour,Capacity\nred,500\nblue,\nred,900")))
    assert problem.offers.capacity.min() == 500
    assert_said(problem.warnings, "'Capacity'.*read, though it stands with 'Colour'", "Colour")


def test_empty_columns_within_a_table_mean_nothing(saved):
    problem = read(saved(offers="company,,item,,capacity\nWorks,,Pump,,500\nOther,,Pump"))
    assert (problem.offers.capacity.min(), problem.warnings) == (500, ())


@pytest.mark.parametrize(
    "rest",
    [
        ",,,\nitem,4,5,6\nPump,4,5,6\nValve,,8,",
        "Item,4,5,6\nValve,,8,\nPump,4,5,6",
        "\nSecond quarter\n\nitem,4,5,6\nPump,4,5,6\nValve,,8",
        "Q2\nitem,4,5,6\nPump,4,5,6\nValve,,8",
        "\n,4,5,6\nPump,4,5,6\nValve,,8",
        "\nSKU,4,5,6\nPump,4,5,6\nValve,,8",
        "\nitem,4\nPump,4\n\nitem,5,6\nPump,5,6\nValve,8",
        "\nitem,4,5,6\nPump,4,5,6\nitem,4,5,6\nValve,,8",
        "\nitem,P4,P5,P6\nPump,2,5,6\nPump,2\nValve,,8",
    ],
)
def test_further_periods_under_their_own_header(rest, saved):
    problem = read(saved(demand=FIRST + rest))
    assert problem == meant(SIX)
    assert not [said for said in problem.warnings if "row" in said and "read" not in said]


def test_blocks_of_dates_with_totals(saved):
    blocks = (
        "item,2027-01-04,2027-01-11,Total\nPump,1,2,3\nValve,7,0,7\nTotal,8,2,10\n\n"
        "item,2027-01-18,2027-01-25,2027-02-01,2027-02-08,Total\n"
        "Pump,3,4,5,6,18\nValve,0,0,8,0,8\nTotal,3,4,13,6,26"
    )
    assert read(saved(demand=blocks, **settings(bucket="week"))) == meant(SIX)


def test_blocks_under_their_months(saved):
    blocks = (
        ",Feb 2027\nitem,8,15,22\nPump,1,2,3\nValve,7\n\n"
        ",Mar 2027\nitem,1,8,15\nPump,4,5,6\nValve,,8"
    )
    assert read(saved(demand=blocks, **settings(bucket="week"))) == meant(SIX)


@pytest.mark.parametrize(
    "rest", ["\nItem,Price,Company\nPump,30,Other", "COMPANY,ITEM,UNIT COST\nOther,Pump,30"]
)
def test_the_same_columns_under_a_second_header(rest, saved):
    offers = OFFERS.replace("Other,Pump,30\n", rest)
    assert read(saved(offers=offers)) == meant({"offers": OFFERS})


@pytest.mark.parametrize(
    "tables",
    [
        {"offers": OFFERS + "\nMachine,Capacity\nLathe,5"},
        {"offers": OFFERS + "\nparent,component,quantity\nPump,Valve,1"},
        {"offers": OFFERS + "\ncompany,item,initial_stock\nWorks,Valve,1"},
        {"offers": OFFERS + "Far,Pump,9\ncompany,item,unit_cost (USD)\nAcme,Valve,1"},
        {"offers": OFFERS + "\ncompany,item,unit_cost,capacity\nAcme,Pump,1,5"},
        {"demand": "item,period,quantity\nPump,1,5\nPump,2,5\nPump,3,5\n\nitem,4,5\nPump,4,1"},
        {"demand": FIRST + "\nLast year\nitem,3,4,5\nPump,1,1,1"},
        {"demand": LONG + "Pump,X,1,5\nPump,X,2,5\nPump,X,3,5\n\nitem,customer,4,5\nPump,X,4,1"},
    ],
)
def test_another_table_below_is_a_fault(tables, saved, faults):
    assert_said(faults(saved(**tables)), "row 6: a second header begins here")


@pytest.mark.filterwarnings("ignore")
def test_a_fault_in_a_second_block_names_its_own_cell(tmp_path, faults):
    demand = FIRST + "\nitem,4,5,6\nValve,,many,\nPump,4,5,6"
    path = as_workbook(tmp_path / "book", {"offers": OFFERS, "demand": demand})
    assert_said(faults(path), r"row 6, column '5' \(cell C6\): 'many' is not a number")


def test_names_that_are_also_headings_are_data(saved):
    tables = {
        "offers": "company,item,unit_cost\nWorks,Pump,10\n\nSupplier,Product,",
        "demand": "item,1,2,3\nPump,1,2,3\n\nProduct,10,20,30",
        "lanes": "origin,item,destination\nWorks,Pump,market\n\nSupplier,Product,market",
    }
    assert read(saved(**tables)).demand.quantity.sum() == 66


def test_an_item_may_have_the_name_of_its_heading(saved):
    offers = OFFERS + "\nCompany,Item,3\nWorks,Product,4"
    problem = read(saved(offers=offers, demand="Product,1,2\nPump,1,2\nProduct,10,20\nValve,1,1"))
    assert problem.demand.quantity.sum(axis=0).tolist() == [12, 23]


def test_many_blocks_do_not_multiply_the_rows():
    rows = [row for week in range(1, 101) for row in (["item", week], ["Pump", 5], ["Valve", 6])]
    sheet = plain_table(Sheet("demand", rows), DEMAND, Faults())
    assert [len(row) for row in sheet.rows if row] == [101] * 3


def merged(tmp_path, tables, *areas, **cells):
    book = book_of(PLAIN | tables)
    for cell, value in cells.items():
        book["demand"][cell] = value
    for area in areas:
        sheet, _, cells = area.rpartition("!")
        book[sheet or "demand"].merge_cells(cells)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


@pytest.mark.parametrize("quantity", [30, "30", "30 pcs"])
def test_a_merged_quantity_might_be_shared(quantity, tmp_path, faults):
    across = merged(tmp_path, {"demand": "item,1,2,3\nPump"}, "B2:D2", B2=quantity)
    assert "(cell C2): is merged with another cell" in faults(across)[0]
    down = merged(tmp_path, {}, "D2:D3", D2=quantity)
    assert_said(faults(down), r"\(cell D3\): is merged with another cell")


def test_merged_dates_numbered_names_and_prices_hold_for_each_row(tmp_path):
    tables = {
        "offers": "company,item,unit_cost\nA,4711,9\nB,4711,9",
        "demand": LONG + "4711,X,1,5\n4711,Y,1,6",
    }
    areas = "offers!B2:B3", "offers!C2:C3", "A2:A3", "C2:C3"
    path = merged(tmp_path, tables | settings(bucket="week"), *areas, C2=date(2027, 3, 1))
    assert read(path) == meant(tables)


def test_cells_that_are_merged_only_to_be_larger(tmp_path):
    tables = {"demand": "item,customer,period,quantity\nPump,Depot,1,30\n\nPump,Depot,2,40"}
    problem = read(merged(tmp_path, tables, "D1:E1", "A2:A3", "B2:B3", "C2:C3", "D2:E3", "D4:E4"))
    assert (problem, problem.warnings) == (meant(tables), ())
