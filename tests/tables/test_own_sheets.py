"""A user's own sheets and columns may have the factory's names. What does not fit is ignored."""

import openpyxl
import pytest

from gal_deap.tables.faults import DataWarning
from gal_deap.tables.load import load


def offers(column, bike, frame=""):
    header = "company,item,capacity,unit_cost"
    return {"offers": f"{header},{column}\nSüd,Bike,1200,2.5,{bike}\nSouth,Frame,,1234.75,{frame}"}


def lanes(column, cell):
    return {"lanes": f"origin,item,destination,unit_cost,{column}\nSouth,Frame,Süd,4,{cell}"}


def bom(company):
    return {"bom": f"parent,component,quantity,company\nBike,Frame,2,{company}"}


def calendar(column, cell):
    return {"calendar": f"company,item,period,{column}\nSüd,Bike,2,{cell}"}


OWN = [
    ({"stores": "store,address\nLeeds,1 High St"}, "no column company or item"),
    ({"stores": "company,address\nSüd,1 High St"}, "no column item"),
    ({"stores": "company,item,shelf\nSüd,Frame,A4"}, "none of ours but the names"),
    ({"stores": "company,item\nCorner Shop,Poster"}, "most of its names are in no other table"),
    ({"stores": "company,item,max_stock,town\nKiosk,Bike,4,York"}, "in no other table"),
    ({"stores": 'name,address\nLeeds,"1 High St'}, "left open.*it is ignored"),
    ({"stores": "shop,town\nMünchen,x".encode("cp1252")}, "no column company"),
    ({"stores.xlsb": "x"}, "save it as stores.csv; it is ignored"),
    ({"resources": "name,role,hours\nAda,welder,38"}, "no column company or resource"),
    ({"resources": "resource,hours\nAda,38"}, "no column company"),
    ({"resources": "company,resource,hours\nSüd,Ada,38"}, "offers has no column resource"),
    ({"resources": "company,resource,hours\nSüd,Ada,full time"}, "is not a number"),
    ({"resources": "company,resource,hours,week\nSüd,Ada,8,1\nSüd,Ada,9,2"}, "no offer names"),
    ({"receipts": "date,shop,amount\n2026-01-04,Cafe,4.50"}, "no column company"),
    ({"receipts": "company,item,date,quantity\nSouth,Frame,2026-01-04,5"}, "the problem has none"),
    ({"price_breaks": "company,item,quantity,discount\nSouth,Frame,50,5%"}, "no column unit_cost"),
    ({"store": "company,item\nSüd,Frame"}, "if it is the table stores, rename it"),
    ({"Human resources": "name\nAda"}, "if it is the table resources"),
    ({"Price break": "x\n1"}, "if it is the table price_breaks"),
    (offers("resource", "Ada", "Bo"), "no table resources"),
    (offers("make_or_buy", "make", "ask Bo"), "in row 3 'ask Bo' is not one of make, buy"),
    (offers("Lot multiple", "10", "pallet"), "'pallet' is not a number"),
    (offers("lot_multiples", "10"), "if it is the column lot_multiple, rename it"),
    (offers("Resources", "Ada"), "if it is the column resource, rename it"),
    (lanes("mode", "by van unless it rains"), "is a note and not a name"),
    (lanes("mode", "#N/A"), "spreadsheet error"),
    (lanes("model", "T3"), "if it is the column mode"),
    (lanes("mode,Mode", "van,slow"), "appears twice"),
    (lanes("shipment_cost", "see contract"), "is not a number"),
    (bom("South"), "'South' does not make 'Bike'"),
    (bom("Holding plc"), "does not make 'Bike'"),
    (bom("Süd"), "no item has a second recipe"),
    ({"items": "item,whole\nBike,12.50"}, "is not one of no, yes"),
    ({"items": "item,whole\nBike,yes\nFrame,sold in halves\n,checked"}, "in row 3"),
    ({"companies": "company,fixed_cost\nSüd,n/a"}, "is not a number"),
    (calendar("hours", "8"), "rows without an item"),
    (calendar("until", "further notice"), "neither a period number nor a date"),
    (calendar("until", "2027-05-01"), "the problem has none"),
]


@pytest.mark.parametrize(("tables", "message"), OWN, ids=[message for _, message in OWN])
def test_what_does_not_fit_is_ignored_with_one_warning(tables, message, folder, clean):
    with pytest.warns(DataWarning, match=message) as caught:
        assert load(folder(**tables)) == clean
    assert len(caught) == 1


SLIPS = [
    ({"stores": "company,item,safety_stok\nSüd,Frame,5"}, "did you mean 'safety_stock'?"),
    ({"stores": "compny,item\nSüd,Frame"}, "did you mean 'company'?"),
    ({"stores": "company,item,max_stock\nSüd,Frame,lots"}, "'lots' is not a number"),
    ({"stores": "company,item,max_stock,bin\nSüd,Frame,-1,A4"}, "-1 is negative"),
    ({"stores": 'company,item\nSüd,"Frame'}, "a quote"),
    ({"stores": "company,item\nSüd,Frame", "Stores ": "company,item\nSüd,Bike"}, "second stores"),
    ({"receipts": "company,item,period\nSüd,Bike,1"}, "the column quantity is missing"),
    ({"receipts": "company,item,period,quantity\nNord,Bike,1,5"}, "unknown company 'Nord'"),
    ({"resources": "company,resource,hours\nSüd,Paint,-8"}, "-8 is negative"),
    (offers("make_or_buy", "make", "bye"), "did you mean 'buy'?"),
    (offers("lot_multiple", "1o"), "'1o' is not a number"),
    (offers("lot_multiple", "pallet") | {"stores": "company,item\nSüd,Frame"}, "not a number"),
    ({"items": "item,whole\nBike,yse"}, "did you mean 'yes'?"),
    (bom("\nBike,Frame,1,South"), "'South' does not offer 'Bike', so it has no recipe"),
]


@pytest.mark.filterwarnings("ignore::gal_deap.DataWarning")
@pytest.mark.parametrize(("tables", "message"), SLIPS, ids=[message for _, message in SLIPS])
def test_a_slip_in_what_is_meant_for_us_is_a_fault(tables, message, folder, faults):
    (fault,) = faults(folder(**tables))
    assert message in fault


def test_a_log_of_past_receipts_is_not_taken_for_open_orders(folder):
    dated = {
        "demand": "item,period,quantity\nBike,2027-01-04,10",
        "settings": "setting,value\nbucket,week",
    }
    header = "company,item,date,quantity,invoice\n"
    with pytest.warns(DataWarning, match="most of its dates are past"):
        assert not len(load(folder(**dated, receipts=header + "Süd,Bike,2026-03-01,5,A1")).receipts)
    with pytest.warns(DataWarning, match="'invoice': ignored"):
        assert len(load(folder(**dated, receipts=header + "Süd,Bike,2027-01-05,5,A1")).receipts)


def test_stores_that_a_lane_needs_are_read_beside_other_columns(folder):
    routes = "origin,item,destination\nSouth,Frame,Hub\nHub,Frame,Süd"
    with pytest.warns(DataWarning, match="'town': ignored"):
        assert len(load(folder(stores="company,item,town\nHub,Frame,York", lanes=routes)).stores)


def test_an_ignored_column_says_nothing_of_the_decimal_mark(folder):
    companies = "company;hours;fixed_cost\nSüd;1,375;2.5\nSouth;0,5;unknown"
    with pytest.warns(DataWarning, match="'fixed_cost': ignored"):
        assert sorted(load(folder(companies=companies)).company_rules.hours) == [0.5, 1.375]


def test_own_sheets_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {
        "offers": [("company", "item"), ("Süd", "Bike")],
        "demand": [("item", "period", "quantity"), ("Bike", 1, 5)],
        "Resources": [("Name", "Hours"), ("Ada", "=7*5")],
        "Receipts": [],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.warns(DataWarning, match="sheet Resources: ignored") as caught:
        assert not len(load(tmp_path / "book.xlsx").resources)
    assert len(caught) == 1
