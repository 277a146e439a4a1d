from math import exp, inf

import pytest

from gal_deap.errors import InputError
from gal_deap.study.runs.planning import plan_runs
from gal_deap.study.runs.store import table_row
from gal_deap.study.spec import read_spec
from gal_deap.study.summary import latex, summaries
from gal_deap.study.summary.markdown import escape
from gal_deap.study.summary.ranks import compare_many, compare_problems, compare_seeds, holm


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
    lines = summaries(spec, details, planned=7)["summary.md"].splitlines()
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


def summed_up(tmp_path, objectives, summary="", title="study", **record):
    """`objectives` has a list of seeds' values for each configuration and problem."""
    seeds = next(iter(objectives.values()))
    problems = ["paper:d1-1", "paper:d1-2", "paper:d3-1"][: len(seeds)]
    configurations = "".join(f"[[configurations]]\nname = '{name}'\n" for name in objectives)
    head = f"title = '{title}'\nproblems = {problems}\nseeds = {len(seeds[0])}\n"
    (tmp_path / "spec.toml").write_text(f"{head}[summary]\n{summary}\n{configurations}", "utf-8")
    spec = read_spec(tmp_path / "spec.toml")
    details = []
    for run in plan_runs(spec):
        value = objectives[run.setup.configuration][problems.index(f"paper:{run.setup.case}")]
        value = value[run.seed]
        own = {"status": "feasible", "cost": value, "objective": value, "trends": {}} | record
        details.append(own | table_row(run, own, 100))
    return summaries(spec, details, planned=len(details)).values()


def pairs_in(markdown):
    lines = markdown.split("## Rank tests across problems")[1].split("##")[0].splitlines()
    return ["".join(line.split(" | ")[:2])[2:] for line in lines if line.startswith("|")][2:]


def test_friedmans_test():
    test = compare_many([{"a": 1, "b": 2, "c": inf}] * 3 + [{"a": 20, "b": 10, "c": 30}])
    assert test.mean_ranks == {"a": 1.25, "b": 1.75, "c": 3}
    # 12 / (4 × 3 × 4) × (5² + 7² + 12²) − 3 × 4 × 4, on two degrees of freedom.
    assert (test.statistic, test.p) == pytest.approx((6.5, exp(-6.5 / 2)))
    tied = compare_many([{"a": 0.1 + 0.2, "b": 0.3, "c": 0.3}, dict.fromkeys("abc", inf)])
    assert (tied.statistic, tied.p, tied.mean_ranks["a"]) == (0, 1, 2)


def test_objectives_may_be_negative_or_zero():
    test = compare_problems([(-4, -3), (-1, 0), (-1, 1), (-9, -10), (-5, inf)])
    assert (test.wins, test.losses, test.rank_biserial) == (4, 1, pytest.approx(13 / 15))


@pytest.mark.parametrize(
    ("names", "summary", "pairs"),
    [
        ("abc", "", "ab ac bc"),
        ("abc", "control = 'b'", "ba bc"),
        ("abc", "control = 'c'\nall_pairs = true", "ca cb ab"),
        ("abc", "all_pairs = false", "ab ac"),
        ("abcde", "", "ab ac ad ae"),
        ("abcde", "all_pairs = true", "ab ac ad ae bc bd be cd ce de"),
    ],
)
def test_the_pairs_that_are_tested(names, summary, pairs, tmp_path):
    objectives = {name: [[place], [place]] for place, name in enumerate(names, start=1)}
    markdown, _ = summed_up(tmp_path, objectives, summary)
    assert pairs_in(markdown) == pairs.split()
    assert "| c | 3.00 |" in markdown.split("## Friedman's test")[1]


@pytest.mark.parametrize(
    ("summary", "message"),
    [
        ("control = 'gla'", "the control 'gla' is no configuration; did you mean 'gal'"),
        ("alpha = 5", "alpha must be a number between 0 and 1"),
        ("all_pairs = 'yes'", "all_pairs must be true or false"),
    ],
)
def test_bad_choices_of_tests(summary, message, tmp_path):
    with pytest.raises(InputError, match=message):
        summed_up(tmp_path, {"gal": [[1]]}, summary)


def test_the_objective_is_ranked_and_not_the_cost(tmp_path):
    objectives = {"plain": [[100, 100]], "fined": [[110, 130]]}
    markdown, table = summed_up(tmp_path, objectives, cost=100, lower_bound=90)
    assert "**The objective is not the cost** in runs of fined." in markdown
    assert "| d1-1 | fined | 110.00 | 120.00 | 14.14 | 100.00 | 90.00 | 100.00 |" in markdown
    assert "| 20.000% | 30.000% | -10.000% | 0/2 |" in markdown
    assert "| d1-1 | plain | fined | 1.00 |" in markdown
    assert "mean objective" in table


def test_the_latex_table_marks_what_is_significant_after_the_adjustment(tmp_path):
    low, middle, high = [1, 2, 3, 4, 5], [6, 7, 8, 9, 10], [11, 12, 13, 14, None]
    objectives = {"a_1": [low, middle], "b": [middle, middle], "c": [high, [None] * 5]}
    _, table = summed_up(tmp_path, objectives, "control = 'b'", title="50% & more")
    assert table.splitlines()[6:14] == [
        r"Problem & a\_1 & b & c \\",
        r"\midrule",
        r"d1-1 & \textbf{3.00} $\pm$ 1.58\,$^{+}$ & 8.00 $\pm$ 1.58 "
        r"& 12.50 $\pm$ 1.29 (4/5)\,$^{-}$ \\",
        r"d1-2 & \textbf{8.00} $\pm$ 1.58\,$^{\approx}$ & \textbf{8.00} $\pm$ 1.58 "
        r"& no plan\,$^{-}$ \\",
        r"\midrule",
        r"$+$/$\approx$/$-$ & 1/1/0 &  & 0/0/2 \\",
        r"Mean rank & 1.25 & 1.75 & 3.00 \\",
        r"\bottomrule",
    ]
    assert r"\caption{50\% \& more: mean cost" in table
    # The plain p is 2 / 252, and Holm's twice that.
    _, strict = summed_up(tmp_path, objectives, "control = 'b'\nalpha = 0.01")
    assert "^{+}" not in strict


def test_many_configurations_become_the_rows(tmp_path):
    _, table = summed_up(tmp_path, {name: [[-2.5 if name == "a" else 3]] for name in "abcde"})
    assert "Configuration & d1-1 \\\\\n\\midrule\na & \\textbf{$-$2.50} \\\\\nb & 3.00" in table


def test_names_stay_text_in_latex():
    assert latex.escape("[\\input{x}]\n$^~#<|>--δ") == (
        r"{[}\textbackslash{}input\{x\}{]} \$\textasciicircum{}\textasciitilde{}\#"
        r"\textless{}\textbar{}\textgreater{}-{}-$\delta$"
    )
