from math import inf

import pytest

from gal_deap.study.runs.planning import plan_runs
from gal_deap.study.runs.store import table_row
from gal_deap.study.spec import read_spec
from gal_deap.study.summary import summarise
from gal_deap.study.summary.markdown import escape
from gal_deap.study.summary.ranks import compare_problems, compare_seeds, holm


def test_seeds_are_compared_by_rank():
    apart = compare_seeds([1, 2, 3, 4], [5, 6, 7, 8])
    assert (apart.a12, apart.p) == (1, pytest.approx(2 / 70))  # Two of the C(8, 4) orders.
    assert compare_seeds([1, 3], [2, 3]).a12 == 2.5 / 4
    assert compare_seeds([inf, inf], [1e9, 5]).a12 == 0


@pytest.mark.parametrize("costs", [([inf] * 2, [inf] * 2), ([0.1 + 0.2] * 3, [0.3] * 3)])
def test_equal_costs_are_ties_despite_rounding(costs):
    test = compare_seeds(*costs)
    assert (test.p, test.a12) == (1, 0.5)
    across = compare_problems(list(zip(*costs, strict=True)))
    assert (across.p, across.ties, across.rank_biserial) == (1, len(costs[0]), 0)


def test_problems_weigh_the_same_at_any_size():
    test = compare_problems([(1, 2), (3, 4), (5, inf), (1_001_000, 1_000_000), (0, 0)])
    assert (test.wins, test.ties, test.losses) == (3, 1, 1)
    assert test.rank_biserial == pytest.approx((9 - 1) / 10)
    assert test.p == pytest.approx(4 / 16)


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_names_stay_text():
    assert escape("<b>a|b</b>\n_x_ gal_best") == r"\<b\>a\|b\</b\> \_x\_ gal_best"


def test_the_figures_of_a_summary(tmp_path):
    (tmp_path / "known.csv").write_text("instance,best_known,theirs\nd1-1,100,120\n")
    (tmp_path / "spec.toml").write_text(
        """
        problems = "paper:d1-1"
        references = "known.csv"
        seeds = 3
        summary = { best_of = 2, logbook = ["distinct_y", "typo"] }
        configurations = [{ algorithm = "gal", name = "a|b" }, { algorithm = "cga" }]
        """
    )
    spec = read_spec(tmp_path / "spec.toml")
    details = []
    for run, cost in zip(plan_runs(spec), [140, 120, 100, 150, 160, None], strict=True):
        record = {"status": "feasible" if cost else "no_plan", "cost": cost, "seconds": 2}
        record |= {"evaluations": 1000, "trends": {"distinct_y": [9, 5, run.seed, 4]}}
        details.append(record | table_row(run, record, 100))
    lines = summarise(spec, details, planned=7).splitlines()
    for line in [
        "**Incomplete.** 6 of 7 runs: 5 feasible, 1 no plan.",
        r"| d1-1 | a\|b | 100.00 | 120.00 | 20.00 | 100.00 | 0.000% | 3/3 | 20.000% | 40.000% "
        "| 1/3 | 2.00 | 1,000 |",
        r"| d1-1 | a\|b | 120.00 | 130.00 | 120.00 (2/3) |",
        "| d1-1 | cga | 150.00 | 155.00 | 120.00 (0/3) |",
        r"| d1-1 | a\|b | cga | 1.00 | 0.1 |",
        "| distinct_y | d1-1 | cga | 9.00 | 5.00 | 1.00 | 4.00 |",
        "No logbook has a column called typo.",
        '| cga | algorithm = "cga" | 0 to 2 |',
    ]:
        assert line in lines
