"""A user's own sheets and columns may have the factory's names. What does not fit is ignored."""

import re

import openpyxl
import pytest

from gal_deap.tables.faults import DataWarning
from gal_deap.tables.load import load
from gal_deap.tables.ownership import has_key_columns
from gal_deap.tables.schema.parts import Table, name, number
from gal_deap.tables.sheet import Sheet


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
    ({"stores": "store,address\nLeeds,1 High St"}, "lacks the columns of stores"),
    ({"stores": "company,address\nSüd,1 High St"}, "lacks the columns"),
    ({"stores": "Store,Product,Sales\nLeeds,Bike,40"}, "if it is that table, rename"),
    ({"receipts": "date,shop,item,amount\n2026-01-04,Cafe,Bike,4.50"}, "say in the mapping"),
    ({"receipts": "Date,Site,Item,Qty\n2026-01-04,Cafe,Tea,2"}, "none of its names is in"),
    ({"stores": "Store,Product,Qty sold\nLeeds,Bike,40"}, "if it is that table, rename"),
    ({"currencies": "code,name\nEUR,Euro"}, "lacks the columns of currencies"),
    ({"bom": "parent,component,quantity,Scrap\nBike,Frame,2,yes"}, "'Scrap': ignored"),
    (offers("unit", "100"), "is an amount and not a unit"),
    ({"stores": 'name,address\nLeeds,"1 High St'}, "left open.*it is ignored"),
    ({"stores": "shop,town\nMünchen,x".encode("cp1252")}, "lacks the columns"),
    ({"stores.xlsb": "x"}, "save it as stores.csv; it is ignored"),
    ({"resources": "name,role,hours\nAda,welder,38"}, "lacks the columns of resources"),
    ({"resources": "resource,hours\nAda,38"}, "lacks the columns"),
    ({"resources": "company,resource,hours\nSüd,Ada,38"}, "offers has no column resource"),
    ({"resources": "company,resource,hours\nSüd,Ada,full time"}, "lacks the columns"),
    (
        {"resources": "company,resource,hours,week\nSüd,Ada,8,1\nSüd,Ada,9,2"},
        "offers has no column",
    ),
    ({"receipts": "date,shop,amount\n2026-01-04,Cafe,4.50"}, "lacks the columns"),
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
    (bom("Süd"), "has only that maker"),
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
    (offers("resource", "Paint") | {"resources": "company,resource,hours\nSüd,Paint,-8"}, "-8 is"),
    ({"receipts": "company,item,date,quantity\nSüd,Bike,2026-01-04,5"}, "no date says when"),
    ({"receipts": "PO,company,item,period,quantity\n1,Süd,Bolt,1,5"}, "nobody offers the item"),
    ({"price_breaks": "company,item,quantity,discount\nSouth,Frame,50,5%"}, "unit_cost is missing"),
    ({"stores": "Werk,Artikel,Bestand\nSüd,Frame,5"}, "'Werk,company,stores' and 'Artikel,item,s"),
    ({"stores": "Artikel,Bestand\nFrame,5"}, "'Bestand,initial_stock,stores'"),
    ({"stores": "company,item,Units held\nSüd,Frame,5"}, "'Units held,initial_stock,stores'"),
    ({"stores": "Material,Batch,On hand\nFrame,L1,5"}, "the column company is missing"),
    ({"receipts": "Werk,Teil,Termin,Menge\nSüd,Bike,2027-01-04,5"}, "'Menge,quantity,receipts'"),
    ({"receipts": "PO,Vendor,Material,Due date,Qty\nA1,South,Frame,1,5"}, "map 'receipts' to ig"),
    ({"receipts": "PO,Supplier,Part,Promised,Qty\n1,X,Frame,2027-01-04,5"}, "'Promised,period,"),
    ({"receipts": "no,to,code,on,open\n1,Süd,Frame,2027-01-04,5"}, "'open,quantity,receipts'"),
    ({"stores": "Lager,Teil,Anzahl,Wert\nHalle,Frame,5,50"}, "'Anzahl,initial_stock,stores'"),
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


def test_receipts_that_are_long_overdue_count_with_a_warning(folder):
    dated = {
        "demand": "item,period,quantity\nBike,2027-01-04,10",
        "settings": "setting,value\nbucket,week",
        "receipts": "company,item,date,quantity\nSüd,Bike,2026-03-01,5",
    }
    with pytest.warns(DataWarning, match="over 60 days overdue"):
        assert load(folder(**dated)).receipts.quantity.tolist() == [[5]]


@pytest.mark.filterwarnings("ignore::gal_deap.DataWarning")
def test_a_table_that_cannot_be_read_says_so_first_and_its_mapping_mends_it(folder, faults):
    stores = "Werk,Artikel,Bestand\nSüd,Frame,5"
    first, _ = faults(folder(stores=stores, **offers("min_lot", "-1")))
    rows = re.findall(r"'(\w+,\w+,stores)'", first)
    mended = load(folder(stores=stores, mapping="\n".join(["name,means,table", *rows])))
    assert mended.stores.initial_stock.tolist() == [5]
    assert load(folder(stores=stores, mapping="name,means\nstores,ignore")) == load(folder())


@pytest.mark.parametrize(
    ("text", "is_ours"),
    [
        ("customer,address,zip\nShop,1 High St,4711\nShop,2 Low St,4712", False),
        ("customer,item,town\nShop,Bike,York", False),
        ("customer,price,town\nShop,list A,York", False),
        ("customer\nShop", False),
        ("customer,price,town\nShop,12,York", True),
    ],
)
def test_the_rule_serves_a_table_of_a_later_edition(text, is_ours):
    columns = name("customer", ""), name("item", "", "all"), number("price", "", "none")
    sheet = Sheet("customers", [line.split(",") for line in text.splitlines()], ",")
    assert has_key_columns(sheet, Table("customers", "", columns, edition=4)) == is_ours


def test_stores_that_are_customers_are_the_users_own(folder):
    demand = "item,customer,period,quantity\nBike,Kiosk,1,10"
    with pytest.warns(DataWarning, match="its companies are customers"):
        assert not len(load(folder(demand=demand, stores="company,item\nKiosk,Bike")).stores)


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
