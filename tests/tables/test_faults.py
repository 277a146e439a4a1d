"""Bad input is refused with its place; doubtful input is read with a warning."""

import pytest

from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.faults import MAX_LISTED, DataWarning
from gal_deap.tables.load import load

pytestmark = pytest.mark.filterwarnings("ignore::gal_deap.tables.faults.DataWarning")

DEMAND = "item,period,quantity\n"
BOM = "parent,component,quantity\n"
LANES = "origin,item,destination\n"
SETTINGS = "setting,value\n"
OFFERS = "company,item,capacity\nSüd,Bike,\nSouth,Frame,\n"
CALENDAR = "company,item,period,capacity\n"

REFUSED = [
    ({"demand": DEMAND + "Bike,1,-5"}, "demand.csv, row 2, column quantity: -5 is negative"),
    ({"demand": DEMAND + "Bike,1,($5.00)"}, "is negative"),
    ({"demand": DEMAND + "Bike,1,nan"}, "not a finite number"),
    ({"demand": DEMAND + "Bike,1,1e999"}, "not a finite number"),
    ({"demand": DEMAND + "Bike,1,1e16"}, "past the limit"),
    ({"demand": DEMAND + "Bike,1,1_000"}, "not a number"),
    ({"demand": DEMAND + "Bike,1,10²"}, "not a number"),
    ({"demand": DEMAND + "Bike,1,5$5"}, "not a number"),
    ({"demand": DEMAND + "Bike,1,#REF!"}, "#REF! is a spreadsheet error"),
    ({"demand": DEMAND + "Bike,1,=B2*2"}, "formula with no stored value"),
    ({"demand": DEMAND + "Bike,1,"}, "column quantity: is blank"),
    ({"demand": DEMAND + "Bike,1,2,5"}, "row 2: has 4 cells but the header has 3"),
    ({"demand": DEMAND + 'Bike,1,"2\nBike,2,3'}, "row 2: a quote"),
    ({"demand": DEMAND + "Bike,1.5,2"}, "column period: 1.5 is not a whole number"),
    ({"demand": DEMAND + "Bike,0,2"}, "periods count from 1"),
    ({"demand": DEMAND + "Bike,46391,2"}, "period 46391 is past the limit"),
    ({"demand": DEMAND + "Bike,2027-02-30,2"}, "neither a period number nor a date"),
    ({"demand": DEMAND + "Bike,2027-01-04,2"}, "must set bucket"),
    ({"demand": DEMAND + "Bkie,1,2"}, "nobody offers the item 'Bkie'; did you mean 'Bike'?"),
    ({"demand": DEMAND + "#N/A,1,2"}, "column item: #N/A is a spreadsheet error"),
    ({"demand": DEMAND + "Bike\x1b[0m,1,2"}, r"'Bike\x1b[0m' holds a control character"),
    ({"demand": "item,1,2\nBike,3,x"}, "row 2, column '2': 'x' is not a number"),
    ({"demand": "item,1,2027-13-01\nBike,3,4"}, "row 1, column C: '2027-13-01' is neither"),
    ({"demand": "item,customer,period,quantity\nBike,South,1,2"}, "both a customer and a company"),
    ({"demand": "item,period\nBike,1"}, "row 1: the column quantity is missing"),
    ({"demand": "Bike,1,10"}, "no header row"),
    ({"demand": DEMAND}, "has no rows"),
    ({"demand": ""}, "is empty"),
    ({"demand": None}, "the table demand is missing"),
    ({"demand": b"PK\x03\x04"}, "is not a readable .xlsx workbook"),
    ({"demand": "item".encode("utf-16")[:-1]}, "cut short"),
    ({"demand": b"item\x81"}, "the setting encoding"),
    ({"offers": OFFERS + "market,Bike,"}, "the name of a blank customer"),
    ({"offers": OFFERS + "Süd,Bike,5"}, "row 4, column company: duplicate of row 2"),
    ({"offers": OFFERS.replace("capacity", "capacty")}, "did you mean 'capacity'?"),
    ({"offers": OFFERS.replace("capacity", "capacity,Capacity")}, "appears twice, as C and D"),
    ({"lanes": None, "lane": LANES}, "lane.csv: unknown table; did you mean 'lanes'?"),
    ({"lanes": None, "Old plan - Lanes": LANES}, "did you mean 'lanes'?"),
    ({"lanes": None, "lanes.xlsb": "x"}, "save it as lanes.csv"),
    ({"lanes ": LANES}, "is a second lanes table"),
    ({"lanes": LANES + "south,Frame,Süd"}, "unknown company 'south': it has no offer; did you"),
    ({"lanes": LANES + "South,Bike,Süd"}, "column origin: 'South' does not offer 'Bike'"),
    ({"lanes": LANES + "Süd,Bike,Shop"}, "unknown destination 'Shop'"),
    ({"lanes": "origin,item,destination,lead_time\nSouth,Frame,Süd,0.5"}, "not a whole number"),
    ({"lanes": "origin,item,destination,lead_time\nSouth,Frame,Süd,46391"}, "past the limit"),
    ({"bom": BOM + "Bike,Frame,1\nFrame,Bike,1"}, "a cycle: Bike -> Frame -> Bike"),
    ({"bom": BOM + "Bike,Bike,1"}, "a cycle: Bike -> Bike"),
    ({"bom": BOM + "Bike,Bell,1"}, "nobody offers the item 'Bell'"),
    ({"bom": BOM + "Bike,Frame,1e15"}, "units of 'Frame', which is past the limit"),
    ({"calendar": CALENDAR + "Süd,Bike,1,0\nSüd,Bike,1,2"}, "duplicate of row 2"),
    ({"settings": SETTINGS + "periods,2"}, "row 3, column period: demand in period 3 is past"),
    ({"settings": SETTINGS + "periods,1e9"}, "past the limit"),
    ({"settings": SETTINGS + "period,4"}, "did you mean 'periods'?"),
    ({"settings": SETTINGS + "closing_stock,zer0"}, "not one of free, zero"),
    ({"settings": SETTINGS + "encoding,hex"}, "not a code page"),
    ({"settings": SETTINGS + "start,4"}, "not a date"),
    (
        {
            "demand": DEMAND + "Bike,2027-01-04,2",
            "settings": SETTINGS + "bucket,day\nstart,2027-02-01",
        },
        "before the setting start",
    ),
    (
        {
            "demand": DEMAND + "Bike,2207-01-04,2",
            "settings": SETTINGS + "bucket,day\nstart,2027-02-01",
        },
        "past the limit",
    ),
]


@pytest.mark.parametrize(("tables", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_one_mistake_is_one_fault(tables, message, folder, faults):
    (fault,) = faults(folder(**tables))
    assert message in fault


WARNED = [
    ({"bom": BOM + "Bike,Frame,0.5\nBike,Frame,1.5"}, "row 3, column component: repeats row 2"),
    ({"bom": BOM + "Bike,Frame,2\nFrame,Bike,0"}, "the quantity is 0"),
    ({"bom": "parent,component,quantity,Notes\nBike,Frame,2,\n,,,checked"}, "'Notes': ignored"),
    ({"bom": "parent,component,quantity,\nBike,Frame,2,ok"}, "column D: ignored"),
    ({"bom": "parent,component,quantity (kg)\nBike,Frame,2"}, "no unit is converted"),
    ({"contacts": "name\nx"}, "contacts.csv: ignored"),
    ({"stock": "item,quantity\nBike,4"}, "stock.csv: ignored"),
    ({"items": ""}, "items.csv: is empty"),
    ({"calendar": CALENDAR + "Süd,Bike,9,0"}, "ignored, as the last period is 3"),
]


@pytest.mark.parametrize(("tables", "message"), WARNED, ids=[message for _, message in WARNED])
def test_what_is_ignored_is_said(tables, message, folder, clean):
    with pytest.warns(DataWarning, match=message) as caught:
        assert load(folder(**tables)) == clean
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"offers": OFFERS + "SOUTH,Frame,"}, "'SOUTH' and 'South' differ only in case"),
        ({"lanes": LANES + "Süd,Bike,South"}, "the lane can carry nothing"),
        ({"demand": DEMAND + "Bike,1,$5\nBike,2,€5"}, "is money and not a quantity"),
    ],
)
def test_doubtful_data_is_kept_with_a_warning(tables, message, folder):
    with pytest.warns(DataWarning, match=message):
        load(folder(**tables))


def test_rows_of_units_and_totals_are_pointed_out(folder, faults):
    with pytest.warns(DataWarning) as caught:
        assert faults(folder(demand=DEMAND + ",week,pcs\nBike,1,5\nTotal,,6"))
    assert [str(warning.message).partition("demand.csv, ")[2] for warning in caught] == [
        "row 2: if this is a row of units, remove it",
        "row 4: if this is a row of totals, remove it",
    ]


def test_all_faults_come_at_once_with_true_row_numbers(folder, faults):
    found = faults(
        folder(
            offers="sep=,\nOur offers\n\n" + OFFERS + "North,Frame,-1",
            demand=DEMAND + "Bik,1,x\n\nBik,2,3",
            bom=BOM + "Bike,Frame,1\nFrame,Bike,1",
            settings=SETTINGS + "link_charge,always",
        )
    )
    assert sorted(fault.split(":")[0] for fault in found) == [
        "bom.csv, row 2, column component (also row 3)",
        "demand.csv, row 2, column item (also row 4)",
        "demand.csv, row 2, column quantity",
        "offers.csv, row 7, column capacity",
        "settings.csv, row 2, column value",
    ]


def test_a_flood_of_faults_is_counted(folder, faults):
    found = faults(folder(demand=DEMAND + "".join(f"x{n},1,1\n" for n in range(MAX_LISTED + 7))))
    assert len(found) == MAX_LISTED + 1
    assert found[-1] == "demand.csv: 7 more faults are not listed"


def test_suggestions_among_many_names():
    names = Names(f"Plant {number:05} North" for number in range(20_000))
    for slip in ("Qlant 12345 North", "Plant 12345 Nroth", "plant12345north"):
        assert names.hint(slip) == "; did you mean 'Plant 12345 North'?"
    assert names.hint("zzz") == ""


def test_size_limits(folder, faults):
    makers = "company,item\n" + "".join(f"M{n},Bike\n" for n in range(1500))
    for customers, period, message in ((1500, 1, "2,250,000 lanes"), (10, 2000, "× 2,000 periods")):
        rows = "".join(f"Bike,K{n},{period},1\n" for n in range(customers))
        demand = "item,customer,period,quantity\n" + rows
        (fault,) = faults(folder(offers=makers, demand=demand, bom=None, lanes=None))
        assert message in fault
    offers = OFFERS + "".join(f"Süd,I{n},\n" for n in range(3001))
    (fault,) = faults(
        folder(offers=offers, bom=BOM + "".join(f"I{n},I{n + 1},1\n" for n in range(3000)))
    )
    assert "3,001 levels deep" in fault


def test_sources_that_are_no_problem(folder, faults):
    assert "no such folder" in faults(folder() / "absent")[0]
    assert "give its folder" in faults(folder() / "offers.csv")[0]
    assert "did you mean 'paper:d10-1'?" in faults("paper:d10_1")[0]
    assert "an empty name" in faults("")[0]
    assert "not NoneType" in faults(None)[0]


def test_short_rows_under_many_periods_are_refused_before_they_are_filled_in(folder, faults):
    header = ",".join(["item", *map(str, range(1, 2001))])
    (fault,) = faults(folder(demand=header + "\nBike,1" * 10_001))
    assert "past the limit of 20,000,000 cells" in fault
