"""Tables under other names: in other kinds of file, and as the user's mapping explains them."""

import pytest
from exports import (
    DEMAND,
    LANES,
    LONG,
    as_folder,
    as_workbook,
    assert_said,
    book_of,
    meant,
    read,
)

EXPORT = {
    "offers": None,
    "demand": None,
    "Einkauf 2027-02": "Firma,Artikel,Preis,Rüsten,Lagern,Price\nNorvik,Pump,9,100,1,12",
    "Orders": DEMAND.replace(LONG, "Artikel,Firma,Woche,Menge\n"),
    "Lines": "name\nAda",
}
MAPPING = """name,means,table
Einkauf*,offers
orders,demand
Lines,ignore
Firma,company
Firma,customer,demand
Artikel,item
Preis,Unit cost
Price,ignore,offers
Rüsten,setup_cost
Lagern,holding_cost
Woche,period
Menge,quantity
"""


@pytest.mark.parametrize("save", [as_folder, as_workbook])
def test_an_export_is_read_unedited(save, tmp_path):
    source = save(tmp_path / "export", EXPORT)
    (given := tmp_path / "ours.csv").write_text(MAPPING, "utf-8")
    inside = save(tmp_path / "inside", EXPORT | {"mapping": MAPPING})
    for problem in (read(source, mapping=given), read(inside)):
        assert (problem, problem.warnings) == (meant({}), ())


def test_a_mapping_beside_a_workbook(tmp_path):
    (tmp_path / "mapping.csv").write_text(MAPPING, "utf-8")
    assert read(as_workbook(tmp_path / "export", EXPORT), strict=True) == meant({})


def test_the_separator_is_found_without_a_known_heading(tmp_path):
    offers = "Firma;Artikel;Preis;Rüsten;Lagern\nNorvik;Pump;9,0;100,0;1,0"
    assert read(as_folder(tmp_path / "export", {"offers": offers, "mapping": MAPPING})) == meant({})


@pytest.mark.filterwarnings("ignore::gal_deap.DataWarning")
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Preis,unit_cots", "row 2, column means: .*did you mean 'unit_cost'"),
        ("Preis,unit_cost,ofers", "row 2, column table: .*did you mean 'offers'"),
        ("Preis,unit_cost,demand", "demand has no column unit_cost"),
        ("Preis,unit_cost\nPreis,setup_cost", "duplicate of row 2"),
    ],
)
def test_faults_in_the_mapping(rows, message, tmp_path, faults):
    source = as_folder(tmp_path / "export", {"mapping": "name,means,table\n" + rows})
    assert_said(faults(source), message)


def test_a_mapping_of_the_users_own_is_ignored(tmp_path):
    source = as_folder(tmp_path / "export", {"mapping": "name,table\nAda,7"})
    assert_said(read(source).warnings, "mapping.csv: ignored")


@pytest.mark.parametrize("name", ["lanes.csv.txt", "Lanes.csv.csv", "lanes.xlsx"])
def test_a_table_under_another_ending(name, tmp_path):
    source = as_folder(tmp_path / "export", {name: LANES})
    if name.endswith(".xlsx"):
        book_of({"Sheet1": LANES}).save(source / name)
    problem = read(source)
    assert (problem, problem.warnings) == (meant({"lanes": LANES}), ())


def test_the_table_among_the_sheets_of_a_workbook_in_a_folder(tmp_path):
    source = as_folder(tmp_path / "export", {})
    book_of({"Cover": "Freight rates", "Data": LANES}).save(source / "lanes 2027.xlsx")
    problem = read(source)
    assert problem == meant({"lanes": LANES})
    assert_said(problem.warnings, "taken for the table lanes", "sheet Cover: ignored")


@pytest.mark.parametrize(
    ("name", "messages"),
    [
        ("lanes.dat", ["taken for the table lanes"]),
        ("companies.dat", ["save that as companies.csv"]),
        ("lanes.json", ["save that as lanes.csv"]),
        ("lanes.csv.gz", ["save that as lanes.csv"]),
        ("lane.txt", ["save that as lanes.csv"]),
        ("freight.xlsx", ["save that as lanes.csv"]),
        ("demand.xlsx", ["demand is read from"]),
        ("demand.csv.bak", []),
        ("readme.md", []),
    ],
)
def test_a_file_that_may_be_a_table_is_never_passed_over_in_silence(name, messages, tmp_path):
    source = as_folder(tmp_path / "export", {name: LANES})
    if name.endswith(".xlsx"):
        book_of({"lanes": LANES}).save(source / name)
    assert_said(read(source).warnings, *messages)
