import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from gal_deap.cli.main import main
from gal_deap.tables.load import load
from gal_deap.tables.writing.plan_tables import save_result
from gal_deap.tables.writing.problem_tables import write_problem


@pytest.fixture
def run(workshop, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_problem(load(workshop.tables()), Path("data"))
    save_result(workshop.result(), "plan")
    save_result(workshop.result(workshop.plan(supplier="Dear")), "dear.xlsx")
    save_result(workshop.result(workshop.plan(made=(8, 4, 0))), "broken")
    return lambda line: CliRunner().invoke(main, line.split())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("plan dear.xlsx --x seconds --reference 150", ["Seconds", "reference 150", "dear.xlsx"]),
        ("data --kind bom", ["Bill of materials"]),
        ("data plan --kind network --item Wheel", ["Supply network: Wheel"]),
        ("data plan --kind flows", ["Cheap · 24", "Shop · 144"]),
        ("data plan --kind schedule", ["Bike at Acme"]),
        ("data plan --kind stock", ["Backlog peaks at a value of 36.00 in period 1"]),
        ("data dear.xlsx --kind costs", ["Total 227.00"]),
    ],
)
def test_plot(arguments, words, run):
    outcome = run(f"plot {arguments} --out pictures/a.svg")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    picture = Path("pictures/a.svg").read_text(encoding="utf-8")
    assert [word for word in words if word not in picture] == []


def test_report(run):
    assert run("report data plan --against dear.xlsx --out r.html").exit_code == 0
    assert "48.00 (21.1%) less" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("line", ["report --out a.html", "plot --kind costs --out a.svg"])
def test_a_failing_plan_is_marked_and_exits_1(line, run):
    outcome = run(f"{line} data broken")
    assert outcome.exit_code == 1 and "above its capacity" in outcome.stderr
    assert "fails the audit" in Path(line.split()[-1]).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plot plan --out a.jpg", "must end in .png"),
        ("plot nowhere --out a.png", "no such folder"),
        ("plot data --out a.png", "holds neither"),
        ("plot plan --item Bike --out a.png", "--item does not apply"),
        ("plot plan --kind stock --out a.png", "PROBLEM PLAN"),
        ("plot data plan --kind bom --out a.png", "one argument"),
        ("plot data plan --kind stock --item Bkie --out a.png", "did you mean 'Bike'"),
        ("plot plan --out dear.xlsx/a.png", "cannot be written"),
        ("report data plan --out a.xlsx", "must end in .html"),
        ("report data plan --time-limit nan --out a.html", "0 or more seconds"),
        ("report data plan --against nowhere --out a.html", "nowhere"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(line, message, run):
    outcome = run(line)
    assert outcome.exit_code == 2 and message in outcome.stderr
    assert list(Path().glob("*a.*")) == []


def test_letters_that_no_font_has_get_one_warning(run):
    Path("plan").rename("\U000e1000\U000e1001")
    outcome = run("plot \U000e1000\U000e1001 --out a.png")
    assert outcome.exit_code == 0 and outcome.stderr.count("no installed font") == 1


def test_the_commands_load_no_heavy_library_until_they_run():
    script = "import sys, gal_deap.cli.views; print({'matplotlib', 'jinja2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"set()"
