import warnings
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from factory_problems import random_factory_tables
from problems import random_problem

from gal_deap.errors import InputError
from gal_deap.model.assemble import assemble
from gal_deap.model.assemble.opening import within_reach
from gal_deap.tables.faults import DataWarning
from gal_deap.tables.load import load
from gal_deap.tables.schema import FACTORY, PROBLEM_TABLES
from gal_deap.tables.sources.finding import PAPER_CASES
from gal_deap.tables.writing.problem_grids import problem_grids
from gal_deap.tables.writing.problem_tables import write_problem

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(can carry nothing|has no lane though)")
both_formats = pytest.mark.parametrize("name", ["out", "out.xlsx"])

NAMES = [
    "0112233",
    "1E5",
    "NA",
    "=1+1",
    "+a",
    "-1",
    "@b",
    "'",
    "'=c",
    "d;e",
    'f,"g"',
    "工場",
    "h_x000A_",
    "TRUE",
    "item",
]


@pytest.mark.parametrize(("name", "seeds"), [("out", 25), ("out.xlsx", 6)])
def test_write_then_read_over_an_older_export(name, seeds, tmp_path):
    for seed in range(seeds):
        problem = random_problem(seed, feasible=seed % 2 == 0)
        write_problem(problem, tmp_path / name)
        assert load(tmp_path / name) == problem, seed


@pytest.mark.parametrize(("name", "seeds"), [("out", 35), ("out.xlsx", 4)])
def test_factories_read_as_assembled_and_as_written(name, seeds, tmp_path):
    written = set()
    for seed in range(seeds):
        tables, settings = random_factory_tables(seed, feasible=seed % 4 > 0)
        problem = assemble(tables, **settings)
        write_problem(problem, tmp_path / name)
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            read = load(tables | {"settings": settings})
            assert load(tmp_path / name) == read == within_reach(problem)[0], seed
        grids = problem_grids(problem).items()
        written |= {(table, column) for table, grid in grids for column in grid[0]}
    if name == "out":
        tables = (table for table in PROBLEM_TABLES if table.edition <= FACTORY)
        assert written == {
            (t.name, c.name) for t in tables for c in t.columns if c.edition <= FACTORY
        }


def test_a_problem_of_the_core_tables_keeps_its_files_and_columns(tmp_path):
    stored = Path(__file__).parents[1] / "fixtures" / "format-1" / "problem"
    write_problem(load(stored), tmp_path)

    def files(folder):
        return {path.name: path.read_text("utf-8") for path in folder.iterdir()}

    assert files(tmp_path) == files(stored)


def test_the_mode_of_a_row_that_stands_for_no_lane_is_not_kept(folder, clean):
    lanes = "origin,item,destination,unit_cost,mode\nSouth,Frame,Süd,4,\nSüd,,South,,air"
    with pytest.warns(DataWarning, match="offers or stores nothing that 'South' needs"):
        assert load(folder(lanes=lanes)) == clean


def test_a_long_mode_is_not_taken_for_a_note_once_written(folder, tmp_path):
    problem = load(folder(lanes="origin,destination,mode\nSouth,Süd,by rail and then road"))
    write_problem(problem, tmp_path)
    assert load(tmp_path).modes == ("", "by rail and then road")


def test_a_users_own_file_is_never_replaced(folder, clean, tmp_path):
    (tmp_path / "stores.csv").write_text(own := "shop,address\nLeeds,1 High St\n")
    write_problem(clean, tmp_path)
    with pytest.raises(InputError, match=r"already holds stores\.csv"):
        write_problem(load(folder(stores="company,item\nSüd,Frame")), tmp_path)
    assert (tmp_path / "stores.csv").read_text() == own


@both_formats
def test_awkward_problems_survive(name, tmp_path):
    offers = [{"company": text, "item": text, "unit_cost": 0.1 + 0.2} for text in NAMES]
    calendar = [{"company": "NA", "item": "NA", "period": t, "capacity": 1.375} for t in (1, 2, 3)]
    tables = {
        "offers": offers,
        "calendar": calendar,
        "items": [{"item": "NA", "backlog_cost": 0}],
        "demand": [
            {"item": "NA", "period": 2, "quantity": 12.345},
            {"item": "1E5", "customer": "idle", "period": 1, "quantity": 0},
        ],
    }
    problem = assemble(tables, periods=4, start=date(2027, 3, 4), bucket="week")
    write_problem(problem, tmp_path / name)
    again = load(tmp_path / name)
    assert again == problem
    assert (again.start, again.bucket) == (date(2027, 3, 4), "week")


def test_no_name_becomes_a_formula(tmp_path):
    demand = [{"item": "=A1", "period": 1, "quantity": 1}]
    problem = assemble({"offers": [{"company": "@x", "item": "=A1"}], "demand": demand})
    write_problem(problem, tmp_path)
    assert (tmp_path / "offers.csv").read_text().splitlines()[1].startswith("'@x,'=A1,")
    write_problem(problem, tmp_path / "out.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx")["offers"]["B2"]
    assert (cell.value, cell.data_type) == ("=A1", "s")


def test_exports_that_would_lose_something_are_refused(folder, tmp_path):
    source = folder()
    problem = load(source)
    with pytest.raises(InputError, match="is the problem itself"):
        write_problem(problem, source)
    with pytest.raises(InputError, match="exclusions"):
        write_problem(problem.without("South"), tmp_path)
    (tmp_path / "lanes.tsv").write_text("origin")
    with pytest.raises(InputError, match=r"already holds lanes\.tsv"):
        write_problem(problem, tmp_path)


def test_the_built_in_cases():
    problems = [load(f"paper:{case}") for case in PAPER_CASES]
    assert [problem.periods for problem in problems] == [1, 1, 3, 3, 5, 5, 7, 7, 10, 10]
    assert len(set(problems)) == 10
    assert (problems[0].source, problems[0].link_charge) == ("paper:d1-1", "selected")


def test_the_built_in_cases_are_the_benchmarks(shared):
    for case in PAPER_CASES:
        assert load(f"paper:{case}") == load(shared / "paper" / case)


def test_the_benchmarks_load_without_warnings(shared, recwarn):
    """The large published problems of one family have one form, so its smallest stands for all."""
    folders = [path.parent for path in shared.glob("*/*/offers.csv")]
    folders.sort(key=lambda folder: -sum(path.stat().st_size for path in folder.iterdir()))
    chosen = {f.name.split("-")[0] if f.parent.name == "hard" else f: f for f in folders}
    assert chosen
    for path in chosen.values():
        assert load(path).source == str(path.resolve())
    assert not recwarn.list
