"""A file as people save it gives the same problem as a clean one."""

from datetime import date

import pytest

from gal_deap.tables.faults import DataWarning
from gal_deap.tables.load import load

pytestmark = pytest.mark.filterwarnings("error")

OFFERS = "company,item,capacity,unit_cost\nSüd,Bike,1200,2.5\nSouth,Frame,,1234.75\n"
EUROPEAN = "company;item;capacity;unit_cost\nSüd;Bike;{};2,5\nSouth;Frame;;{}\n"
FORMS = {
    **{
        name: OFFERS.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "crlf": OFFERS.replace("\n", "\r\n"),
    "cr": OFFERS.replace("\n", "\r"),
    "semicolons": OFFERS.replace(",", ";"),
    "tabs": OFFERS.replace(",", "\t"),
    "sep line": "sep=:\r\n" + OFFERS.replace(",", ":"),
    "title": "Offers; spring, 2027; draft\nItem:,all\n\n" + OFFERS,
    "empty rows and columns": ",,,,,\n" + OFFERS.replace(",", ",,").replace("\n", ",\n ,\n"),
    "stray spaces": OFFERS.replace(",", " , ").replace("Süd", '"Süd\xa0" '),
    "decomposed accent": OFFERS.replace("ü", "u\u0308"),
    "headings": OFFERS.replace("unit_cost", "Unit Cost (€)").replace("company", " COMPANY"),
    "repeated header": OFFERS.replace("South", OFFERS.split()[0] + "\nSouth"),
    "decimal comma": EUROPEAN.format("1200", "1234,75"),
    "thousands points": EUROPEAN.format("1.200", "1.234,75 €"),
    "thousands spaces": EUROPEAN.format("1\u202f200", "1\xa0234,75"),
    "thousands commas": OFFERS.replace("1200", '"1,200"').replace("1234.75", '"$1,234.75"'),
    "swiss": OFFERS.replace("1234.75", "CHF 1'234.75"),
    "exponent and full width": OFFERS.replace("1200", "1.2E+03").replace("2.5", "２．５"),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms(form, folder, clean):
    assert load(folder(offers=FORMS[form])) == clean


@pytest.mark.parametrize("name", ["Offers.CSV", "offers .csv", "offers.txt", "OFFERS.tsv"])
def test_file_names(name, folder, clean):
    assert load(folder(offers=None, **{name: OFFERS})) == clean


def test_hidden_lock_and_other_files_are_passed_over(folder, clean):
    junk = dict.fromkeys(["._offers.csv", "~$lanes.csv", "notes.txt", "plan.xlsx"], b"\x00\x05")
    assert load(folder(**junk)) == clean


def test_western_code_page_is_read_with_a_warning(folder, clean):
    with pytest.warns(DataWarning, match="if 'Süd' looks wrong"):
        assert load(folder(offers=OFFERS.encode("cp1252"))) == clean


@pytest.mark.parametrize(("page", "name"), [("cp1251", "Завод"), ("cp932", "工場ソ")])
def test_other_code_pages_by_setting(page, name, folder):
    offers = f"company,item\n{name},Bike\n".encode(page)
    path = folder(offers=offers, bom=None, lanes=None, settings=f"setting,value\nencoding,{page}")
    assert load(path).companies == (name,)


@pytest.mark.parametrize("ratio", ["1.375", "0.125", "12.345", "0.30000000000000004", "1e-09"])
def test_ratios_in_a_clean_file_are_exact(ratio, folder):
    problem = load(folder(bom=f"parent,component,quantity\nBike,Frame,{ratio}\n"))
    assert problem.bom.quantity.tolist() == [float(ratio)]


@pytest.mark.parametrize(
    ("row", "point", "comma"),
    [
        ("Bike;Frame;1,375", 1375, 1.375),
        ("Bike;Frame;1.375", 1.375, 1375),
        ('Bike,Frame,"1,375"', 1375, 1.375),
    ],
)
def test_an_ambiguous_number_needs_the_setting(row, point, comma, folder, faults):
    bom = row[4].join(["parent", "component", "quantity"]) + "\n" + row
    (fault,) = faults(folder(bom=bom))
    assert fault.startswith("bom.csv, row 2, column quantity:")
    assert "set decimal to" in fault
    for mark, ratio in (("point", point), ("comma", comma)):
        problem = load(folder(bom=bom, settings=f"Setting;Value\nDecimal;{mark.title()}"))
        assert problem.bom.quantity.tolist() == [ratio]


def test_conflicting_signs_of_the_decimal_mark_are_not_guessed_at(folder, faults):
    offers = OFFERS.replace("1200", "1.200")
    (fault,) = faults(folder(offers=offers, settings="setting,value\ndecimal,comma"))
    assert "decimal is comma, but this table also has '2.5'" in fault
    (fault,) = faults(folder(offers=offers.replace("2.5", '"2,5"').replace("1234.75", "1")))
    assert "'1.200' is ambiguous" in fault


def test_names_stay_text(folder):
    names = ["0112233", "112234", "1E5", "NA", "2027-01-04", "'=A1", "''quoted", "'plain", "=raw"]
    offers = "company,item\n" + "".join(f"{name},Bike\n" for name in names)
    problem = load(folder(offers=offers, bom=None, lanes=None))
    assert set(problem.companies) == {*names[:5], "=A1", "'quoted", "'plain", "=raw"}


def test_a_table_of_one_column(folder, clean):
    assert load(folder(items="Item\nBike\nFrame\n")) == clean


@pytest.mark.parametrize(
    "demand",
    [
        "item,1,2,3\nBike,10,,20\n",
        "Customer:,any\nItem,Week 1,Week 2,Week 3\nBike,10,0,20\n",
        "item,period,quantity\nBike,1.0,4\nBike,3,20\nBike,1,6\n",
    ],
)
def test_demand_layouts(demand, folder, clean):
    assert load(folder(demand=demand)) == clean


@pytest.mark.parametrize(
    ("first", "third", "bucket"),
    [
        ("2027-01-04", "2027-01-24", "week"),
        ("2027-01-04 00:00:00", "2027/01/06", "day"),
        ("04/01/2027", "18/01/2027", "week"),
        ("1/4/27", "1/18/27", "week"),
        ("4 Jan 2027", '"March 1, 2027"', "month"),
        ("04-Jan-27", "Mar-27", "month"),
        ("2027-W01", "2027-W03", "week"),
    ],
)
def test_dates_as_periods(first, third, bucket, folder, clean):
    long = f"item,date,quantity\nBike,{third},20\nBike,{first},10\n"
    for demand in (long, f"item,{first},{third}\nBike,10,20\n"):
        problem = load(folder(demand=demand, settings=f"setting,value\nbucket,{bucket}"))
        assert problem == clean
        assert (problem.start, problem.bucket) == (date(2027, 1, 4), bucket)


def test_an_ambiguous_date_needs_the_setting(folder, faults):
    demand = "item,period,quantity\nBike,03/04/2027,5\n"
    settings = "setting,value\nbucket,month\nstart,2027-01-01\n"
    (fault,) = faults(folder(demand=demand, settings=settings))
    assert fault.startswith("demand.csv, row 2, column period:")
    assert "date_order" in fault
    for order, periods in (("dmy", 4), ("mdy", 3)):
        path = folder(demand=demand, settings=f"{settings}date_order,{order}")
        assert load(path).periods == periods


def test_calendar_dates_share_the_start_with_demand(folder):
    problem = load(
        folder(
            demand="item,period,quantity\nBike,2027-01-11,5\n",
            calendar="company,item,period,capacity\nSüd,Bike,2027-01-04,0\n",
            settings="setting,value\nbucket,week",
        )
    )
    assert problem.offers.capacity[0].tolist() == [0, 1200]
