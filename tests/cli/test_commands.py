import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner
from runs import start_command, write_plugin

from gal_deap.cli.main import main
from gal_deap.evolution.limits import Limits
from gal_deap.solving.progress import Progress

QUICK = "--algorithm gal --generations 3 --population 6 --seed 1"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    done = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def write_tables(company="Acme", capacity="20"):
    Path("net").mkdir()
    offers = f"company,item,capacity,unit_cost,notes\n{company},bolt,{capacity},2.5,\n"
    Path("net/offers.csv").write_text(offers)
    Path("net/demand.csv").write_text("item,period,quantity\nbolt,1,10\n")


@pytest.mark.parametrize("command", main.commands.values(), ids=main.commands)
def test_no_option_is_listed_twice(command):
    flags = [flag for parameter in command.params for flag in parameter.opts]
    assert len(flags) == len(set(flags))


def test_solve_prints_partners_costs_gap_and_place():
    write_tables(company="[bold]Acme")
    printed = run("solve net --algorithm exact --out plan").stdout
    for line in ("bolt  [bold]Acme", "production   25.00", "gap 0.00%", "Saved to plan"):
        assert line in printed


def test_solve_says_when_nothing_was_saved():
    assert "Nothing was saved" in run(f"solve paper:d1-1 {QUICK}").stdout


def test_json_is_alone_on_standard_output(tmp_path):
    write_tables()
    write_plugin(tmp_path, "def register(toolbox): print('hello')")
    done = run(f"solve net {QUICK} --plugin plugin.py --json --out plan")
    printed = json.loads(done.stdout)
    assert printed.items() >= json.loads(Path("plan/summary.json").read_text()).items()
    assert printed["partners"] == [{"company": "Acme", "item": "bolt"}]
    assert "hello" in done.stderr


@pytest.mark.parametrize(("problem", "plan"), [("net", "plan"), ("net.xlsx", "plan.xlsx")])
def test_from_new_to_a_checked_and_resumed_plan(problem, plan):
    run(f"new {problem}")
    assert "The data is valid" in run(f"check {problem}").stdout
    cost = json.loads(run(f"solve {problem} {QUICK} --out {plan} --json").stdout)["cost"]
    assert json.loads(run(f"check {problem} {plan} --json").stdout)["cost"] == pytest.approx(cost)
    assert "5 generations" in run(f"resume {plan} --generations 5").stdout
    assert "The plan is feasible" in run(f"check {problem} {plan}").stdout


@pytest.mark.parametrize(
    ("row", "fault"), [("Acme,bolt,1,30", "Rule 1"), ("Apex,bolt,1,10", "Apex")]
)
def test_check_exits_1_for_a_plan_that_breaks_a_rule(row, fault):
    write_tables()
    run(f"solve net {QUICK} --out plan")
    Path("plan/production.csv").write_text(f"company,item,period,quantity\n{row}\n")
    assert fault in run("check net plan", status=1).output
    assert json.loads(run("check net plan --json", status=1).stdout)["feasible"] is False


@pytest.mark.parametrize("command", ["check", "solve", "solve --algorithm exact"])
def test_an_infeasible_problem_exits_3_and_says_why(command):
    write_tables(capacity="4")
    assert "bolt" in run(f"{command} net", status=3).stderr


def test_no_plan_within_the_limit_exits_4():
    run("solve paper:d10-1 --algorithm exact --time-limit 0.000001", status=4)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve nowhere", "nowhere"),
        ("solve net", "offers.csv"),
        ("solve paper:d1-1 --time-limit -1", "time limit must be"),
        ("solve paper:d1-1 --out net/offers.csv/plan", "offers.csv"),
        ("solve paper:d1-1 --start nowhere", "nowhere"),
        ("resume net", "nothing to resume"),
        ("new net", "already"),
        ("export paper:d1-1 --out net", "--overwrite"),
        (f"export paper:d1-1 --out {'x' * 300}.mps", "xxx"),
        (f"resume {'x' * 300}", "xxx"),
    ],
)
def test_bad_input_exits_2_with_a_message(line, message):
    write_tables(capacity="many")
    done = run(line, status=2)
    assert message in done.stderr
    assert not done.stdout


@pytest.mark.parametrize("out", ["model.mps", "model.lp", "tables", "tables.xlsx"])
def test_export_writes_and_overwrites_only_when_asked(out):
    run(f"export paper:d1-1 --out {out}")
    assert Path(out).exists()
    run(f"export paper:d1-2 --out {out}", status=2)
    run(f"export paper:d1-2 --out {out} --overwrite")


def test_names_cannot_steer_the_terminal(capsys):
    from gal_deap.cli.terminal import show

    show("A\x1b[2Jcme")
    assert capsys.readouterr().out == "A\\x1b[2Jcme\n"


@pytest.mark.parametrize("command", ["", *main.commands])
def test_every_help_has_examples(command):
    assert "Examples:" in run(f"{command} --help").stdout


def test_the_package_runs_as_a_module():
    with start_command("--version", eager=False) as command:
        assert command.communicate()[0].startswith("gal-deap, version")


def test_the_progress_bar_follows_the_nearest_limit():
    progress = Progress(3.0, 50, 200.0, 150.0, Limits(time_limit=30, generations=100))
    assert progress.share_done == 0.5
    assert progress.describe() == "3 s  generation 50  best 200.00  gap 25.00%"
    assert Progress(3.0, None, None, None, Limits(target=5)).share_done is None


@pytest.mark.parametrize("plan", ["plan", "plan.xlsx"])
def test_every_command_reads_a_plan_with_its_exclusions(plan):
    write_tables()
    # With Idle, its stock would be charged for holding.
    Path("net/offers.csv").write_text(
        "company,item,unit_cost,initial_stock,holding_cost\nAcme,bolt,2.5,,\nIdle,bolt,9,7,100\n"
    )
    run(f"solve net {QUICK} --exclude Idle --out {plan}")
    checked = run(f"check net {plan} --json")
    assert json.loads(checked.stdout)["cost"] == 25
    assert "without Idle" in checked.stderr
    assert json.loads(run(f"check net {plan} --exclude Idle --json").stdout)["cost"] == 25
    run(f"report net {plan} --out report.html")
    assert "25.00" in Path("report.html").read_text("utf-8")
    again = run(f"solve net {QUICK} --exclude Idle --start {plan} --json")
    assert json.loads(again.stdout)["cost"] == 25


def write_two_sources():
    write_tables()
    Path("net/offers.csv").write_text("company,item,unit_cost\nAcme,bolt,2\nBest,bolt,3\n")
    run("solve net --algorithm exact --out plan")


@pytest.mark.parametrize("name", ["Acme", "Acme:bolt"])
def test_a_what_if_prints_the_change_and_no_warning(name):
    write_two_sources()
    assert f"'{name}' is excluded" in run(f"check net plan --exclude {name}", 1).stderr
    again = "solve net --algorithm exact --start plan"
    assert "the same as the 20.00" in run(again).stdout
    done = run(f"{again} --exclude {name} --out plan --overwrite")
    assert f"without {name}.\nIt costs 10.00 (50.0%) more than the 20.00" in done.stdout
    assert "Warning" not in done.stderr
    assert "10.00 (33.3%) less than the 30.00" in run(again).stdout


def test_slips_in_paths_are_explained():
    write_two_sources()
    run("new network.xlsx")
    assert "did you mean network.xlsx?" in run("check network", 2).stderr
    assert "did you mean plan?" in run("check net plans", 2).stderr
    assert "did you mean" not in run("check absent/net", 2).stderr
    assert "plan: holds a plan, where a problem is expected" in run("check plan net", 2).stderr
