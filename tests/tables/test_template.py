from datetime import date, datetime

import openpyxl
import pytest

from gal_deap.errors import InputError
from gal_deap.tables.doubts.idle import unfair_backlog
from gal_deap.tables.load import examine
from gal_deap.tables.schema import DEMAND, PROBLEM_TABLES, SETTINGS
from gal_deap.tables.writing.template import write_template

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "factory.xlsx"
    write_template(path)
    return path


def test_both_forms_are_one_factory_without_a_warning(workbook, tmp_path):
    write_template(tmp_path)
    problem = examine(workbook)
    assert problem == examine(tmp_path)
    assert not unfair_backlog(problem)
    assert (len(problem.items), problem.start, problem.bucket) == (15, date(2027, 3, 1), "week")
    frames = problem.offers.item == problem.items.index("Frame")
    assert sorted(problem.offers.bought[frames]) == [False, True]
    assert problem.modes == ("", "air", "sea")
    assert all(map(len, (problem.stores, problem.receipts, problem.price_breaks)))
    assert len(problem.customer_rules) == 2
    assert (problem.pools.hours == 0).sum() == 2


def test_nothing_is_overwritten(workbook, tmp_path):
    (tmp_path / "resources.csv").write_text("name,role\n")
    for taken in (workbook, tmp_path):
        with pytest.raises(InputError, match="already"):
            write_template(taken)
    assert [path.name for path in tmp_path.iterdir()] == ["resources.csv"]


def test_the_workbook_is_as_typed_and_explains_every_column(workbook):
    book = openpyxl.load_workbook(workbook)
    assert book.sheetnames == [table.name for table in PROBLEM_TABLES]
    assert book["demand"]["C1"].value == book["settings"]["B3"].value == datetime(2027, 3, 1)
    assert book["lanes"]["B2"].value is None
    for table in PROBLEM_TABLES:
        sheet = book[table.name]
        prompts = {one.promptTitle: one for one in sheet.data_validations.dataValidation}
        assert sheet.freeze_panes.endswith("2")
        assert all(len(one.prompt) <= 255 for one in prompts.values())  # Or Excel refuses it.
        if table not in (DEMAND, SETTINGS):
            for column, heading in zip(table.columns, sheet[1], strict=True):
                meaning = column.meaning.replace("`", "")
                assert meaning in heading.comment.text
                assert meaning in prompts[column.name].prompt
                assert (prompts[column.name].type == "list") == bool(column.choices)
