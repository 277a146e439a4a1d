import openpyxl
import pytest
from click.testing import CliRunner

from gal_deap.cli.data import new
from gal_deap.errors import InputError
from gal_deap.tables.load import examine
from gal_deap.tables.writing.template import example_names, write_template

pytestmark = pytest.mark.filterwarnings("error", "ignore::gal_deap.tables.faults.DataNotice")


@pytest.mark.parametrize("name", example_names())
def test_both_forms_are_one_problem_without_a_warning(name, tmp_path):
    write_template(tmp_path / "book.xlsx", name)
    write_template(tmp_path / "folder", name)
    assert examine(tmp_path / "book.xlsx") == examine(tmp_path / "folder")
    assert f"{name}:" in CliRunner().invoke(new, ["--help"]).output


def test_an_unknown_example_gets_the_nearest(tmp_path):
    with pytest.raises(InputError, match="unknown example 'tendr'; did you mean 'tender'"):
        write_template(tmp_path / "book.xlsx", "tendr")
    assert not list(tmp_path.iterdir())


def test_the_tender_has_the_buyers_own_columns_and_true_percentages(tmp_path):
    write_template(tmp_path / "book.xlsx", "tender")
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["companies"]
    heading, *cells = next(column for column in sheet.columns if column[0].value == "Duty")
    assert "your own" in heading.comment.text
    assert (cells[3].value, cells[3].number_format) == (0.045, "0.0%")
