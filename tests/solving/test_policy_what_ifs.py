"""Policies under exclusions, stress tests, starts, partial plans and resumed runs."""

import csv

import pytest
from click.testing import CliRunner
from tenders import awarded, problem_of, write_folder

import gal_deap
from gal_deap.cli.main import main
from gal_deap.errors import InfeasibleError
from gal_deap.model.what_if.freezing import freezing
from gal_deap.model.what_if.partial import high_shortage_cost

NUTS = {
    "offers": "company,item,make_or_buy,unit_cost\nA,nut,buy,1\nB,nut,buy,2\nC,nut,buy,4",
    "demand": "item,period,quantity\nnut,1,10\nnut,2,10",
}
RULES = "name,of,where,each,min,max,penalty\n"
CONTRACTS = RULES + "Contract,purchases,company=B,,6,,\nAll get some,purchases,,company,1,,"
QUICK = {"generations": 2, "workers": 1, "seed": 1}


def run(*words):
    done = CliRunner().invoke(main, list(map(str, words)))
    assert done.exit_code == 0, done.output
    return done.output


def test_an_exclusion_drops_the_mins_that_it_empties_and_says_so(caplog):
    problem = problem_of(**NUTS, policies=CONTRACTS)
    assert gal_deap.solve(problem, exclude="B", **QUICK).cost == pytest.approx(19 + 4)
    assert "Without B: The policy 'Contract' now matches nothing." in caplog.text
    assert "The min of 'All get some' is dropped for B" in caplog.text


def test_a_stress_test_notes_the_mins_that_an_outage_empties():
    problem = problem_of(**NUTS, policies=RULES + "Weekly,purchases,company=B,period,3,,")
    plan = awarded(problem, A_nut=[7, 7], B_nut=[3, 3])
    done = gal_deap.stress(problem, plan, periods=(2, 2), time_limit=1, workers=1)
    rows = {row["company"]: row for row in done.rows}
    assert (rows["B"]["extra_cost"], rows["A"]["extra_cost"], rows["A"]["note"]) == (-3, 7, None)
    assert "The min of 'Weekly' is dropped for period 2" in rows["B"]["note"]


def test_frozen_lots_keep_the_penalty_of_a_min_that_they_missed():
    problem = problem_of(**NUTS, policies=RULES + "Weekly,purchases,company=B,period,3,,0.5")
    plan = awarded(problem, A_nut=[10, 10])
    assert not freezing(plan, 1).ledger.totals.is_emptied.any()
    assert gal_deap.solve(problem, start=plan, freeze=1, **QUICK).cost == pytest.approx(20 + 3)


def test_frozen_lots_that_pass_a_cap_are_named():
    problem = problem_of(**NUTS, policies=RULES + "Cap,purchases,company=A,,,8,")
    with pytest.raises(InfeasibleError, match="the total 'Cap' is 10, above its max of 8"):
        gal_deap.solve(problem, start=awarded(problem, A_nut=[10, 10]), freeze=1, **QUICK)


@pytest.mark.parametrize(
    ("columns", "cells", "each"),
    [("unit_cost", "5000", 5000), ("max,penalty", "0,5000", 5000), ("step_cost", "9e6", 9e6 / 20)],
)
def test_a_partial_plan_delivers_whatever_the_policies_charge(columns, cells, each):
    problem = problem_of(**NUTS, policies=f"name,of,{columns}\nToll,shipments,{cells}")
    assert high_shortage_cost(problem) > each
    assert gal_deap.solve(problem, partial=True, **QUICK).cost_parts["shortage"] == 0


def test_a_saved_run_is_checked_and_resumed_with_its_policies(tmp_path):
    data, out = write_folder(tmp_path / "data", **NUTS, policies=CONTRACTS), tmp_path / "plan"
    line = "Contract: 6 (min 6); binds; 5.9 would save about 0.1."
    assert line in run("solve", data, "--generations", 2, "--workers", 1, "--out", out)
    assert line in run("check", data, out)
    assert line in run("resume", out, "--generations", 3)
    [row, *_] = csv.DictReader((out / "policies.csv").read_text().splitlines())
    assert (row["status"], row["saves_about"]) == ("binds", "0.1")
