"""Which configuration does better, and how surely: the tests, and their sections of the summary."""

import math
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean

from gal_deap.study.spec import Spec
from gal_deap.study.spec.fields import Table
from gal_deap.study.summary.markdown import Cells, section
from gal_deap.study.summary.ranks import (
    FriedmanTest,
    ProblemTest,
    SeedTest,
    compare_many,
    compare_problems,
    compare_seeds,
    holm,
)

Groups = dict[tuple[str, str], list[Table]]
"""The runs of each problem and configuration, by seed."""
Pair = tuple[str, str]
_ALL_PAIRS_UP_TO = 4
_FEWEST_FOR_FRIEDMAN = 3


@dataclass(frozen=True)
class Comparisons:
    """Every test of an experiment. In each pair that has the control, it comes first."""

    control: str
    by_problem: dict[str, dict[Pair, SeedTest]]
    across_problems: dict[Pair, ProblemTest]
    friedman: FriedmanTest | None


def compare(spec: Spec, groups: Groups) -> Comparisons:
    names = [configuration.name for configuration in spec.configurations]
    control = spec.control or names[0]
    pairs = [(control, other) for other in names if other != control]
    is_few = len(names) <= _ALL_PAIRS_UP_TO and spec.control is None
    if is_few if spec.all_pairs is None else spec.all_pairs:
        pairs += combinations([other for _, other in pairs], 2)
    samples = {
        case.name: {
            name: [math.inf if run["objective"] is None else run["objective"] for run in runs]
            for name in names
            if (runs := groups.get((case.name, name)))
        }
        for case in spec.cases
    }
    means = [{name: fmean(own) for name, own in sample.items()} for sample in samples.values()]
    by_problem = {
        problem: {
            (first, second): compare_seeds(sample[first], sample[second])
            for first, second in pairs
            if {first, second} <= sample.keys() and len(sample[first] + sample[second]) > 2
        }
        for problem, sample in samples.items()
    }
    across = {}
    for first, second in pairs:
        shared = [(own[first], own[second]) for own in means if {first, second} <= own.keys()]
        if len(shared) > 1:
            across[first, second] = compare_problems(shared)
    complete = [own for own in means if len(own) == len(names)]
    has_many = len(names) >= _FEWEST_FOR_FRIEDMAN and len(complete) > 1
    return Comparisons(control, by_problem, across, compare_many(complete) if has_many else None)


def adjusted(tests: dict[Pair, SeedTest] | dict[Pair, ProblemTest]) -> dict[Pair, float]:
    """Holm's p-values, for tests that make one family."""
    return dict(zip(tests, holm([test.p for test in tests.values()]), strict=True))


def comparison_sections(comparisons: Comparisons) -> list[str]:
    return [
        *_friedman(comparisons.friedman),
        *_across_problems(comparisons.across_problems),
        *_by_problem(comparisons.by_problem),
    ]


def _friedman(test: FriedmanTest | None) -> list[str]:
    if test is None:
        return []
    ranks = sorted(test.mean_ranks.items(), key=lambda entry: entry[1])
    rows = [{"configuration": name, "mean rank": f"{rank:.2f}"} for name, rank in ranks]
    note = (
        f"On each of {test.problems} problems, the configurations are ranked by their means, from "
        f"1 for the lowest; one with a run without a plan ranks last. χ² = {test.statistic:.2f} "
        f"with {len(rows) - 1} degrees of freedom, corrected for ties: p = {test.p:.2g}. A small p "
        "says that some configurations differ, and the pairs below say which."
    )
    return section("Friedman's test", note, rows, names=1)


def _across_problems(tests: dict[Pair, ProblemTest]) -> list[str]:
    rows = [
        {"A": pair[0], "B": pair[1], "A cheaper": str(test.wins), "ties": str(test.ties)}
        | {"B cheaper": str(test.losses), "effect size r": f"{test.rank_biserial:.2f}"}
        | p_values
        for (pair, test), p_values in zip(tests.items(), _p_values(tests), strict=True)
    ]
    note = (
        "Two-sided Wilcoxon signed-rank test on the relative difference of each problem's "
        "means; a run without a plan loses the problem. The rank-biserial r is 1 if A is cheaper "
        "on every problem that is not tied, and -1 if B is."
    )
    return section("Rank tests across problems", note, rows)


def _by_problem(families: dict[str, dict[Pair, SeedTest]]) -> list[str]:
    rows = [
        {"problem": problem, "A": pair[0], "B": pair[1], "effect size A12": f"{test.a12:.2f}"}
        | p_values
        for problem, tests in families.items()
        for (pair, test), p_values in zip(tests.items(), _p_values(tests), strict=True)
    ]
    note = (
        "Two-sided Mann-Whitney U test over the seeds; a run without a plan ranks last. Vargha and "
        "Delaney's A12 is the chance that a run of A is cheaper than one of B, ties counting half. "
        "Holm's adjustment is within each problem."
    )
    return section("Rank tests by problem", note, rows, names=3)


def _p_values(tests: dict[Pair, SeedTest] | dict[Pair, ProblemTest]) -> list[Cells]:
    return [
        {"p": f"{tests[pair].p:.2g}", "p (Holm)": f"{p:.2g}" if len(tests) > 1 else ""}
        for pair, p in adjusted(tests).items()
    ]
