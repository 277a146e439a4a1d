"""The sections that say which configuration is cheaper, and how surely."""

import math
from itertools import combinations
from statistics import fmean

from gal_deap.study.spec import Spec
from gal_deap.study.spec.fields import Table
from gal_deap.study.summary.markdown import Cells, section
from gal_deap.study.summary.ranks import compare_problems, compare_seeds, holm

Groups = dict[tuple[str, str], list[Table]]
"""The runs of each problem and configuration, by seed."""
_ALL_PAIRS_UP_TO = 4


def tests_across_problems(spec: Spec, groups: Groups) -> list[str]:
    tests = []
    for pair in _pairs(spec):
        samples = [_samples(groups, case.name, pair) for case in spec.cases]
        means = [(fmean(first), fmean(second)) for first, second in samples if first and second]
        if len(means) > 1:
            test = compare_problems(means)
            row = {"A": pair[0], "B": pair[1], "A cheaper": str(test.wins), "ties": str(test.ties)}
            row |= {"B cheaper": str(test.losses), "effect size r": f"{test.rank_biserial:.2f}"}
            tests.append((row, test.p))
    note = (
        "Two-sided Wilcoxon signed-rank test on the relative difference of each problem's mean "
        "costs; a run without a plan loses the problem. The rank-biserial r is 1 if A is cheaper "
        "on every problem that is not tied, and -1 if B is."
    )
    return section("Rank tests across problems", note, _with_p_values(tests))


def tests_by_problem(spec: Spec, groups: Groups) -> list[str]:
    rows = []
    for case in spec.cases:
        tests = []
        for pair in _pairs(spec):
            first, second = _samples(groups, case.name, pair)
            if first and second and len(first + second) > 2:
                test = compare_seeds(first, second)
                names = {"problem": case.name, "A": pair[0], "B": pair[1]}
                tests.append((names | {"effect size A12": f"{test.a12:.2f}"}, test.p))
        rows += _with_p_values(tests)
    note = (
        "Two-sided Mann-Whitney U test over the seeds; a run without a plan ranks last. Vargha and "
        "Delaney's A12 is the chance that a run of A is cheaper than one of B, ties counting half. "
        "Holm's adjustment is within each problem."
    )
    return section("Rank tests by problem", note, rows, names=3)


def _pairs(spec: Spec) -> list[tuple[str, str]]:
    names = [configuration.name for configuration in spec.configurations]
    if len(names) <= _ALL_PAIRS_UP_TO:
        return list(combinations(names, 2))
    return [(names[0], other) for other in names[1:]]


def _samples(groups: Groups, problem: str, pair: tuple[str, str]) -> list[list[float]]:
    return [
        [
            math.inf if run["cost"] is None else run["cost"]
            for run in groups.get((problem, name), [])
        ]
        for name in pair
    ]


def _with_p_values(tests: list[tuple[Cells, float]]) -> list[Cells]:
    adjusted = holm([p for _, p in tests])
    return [
        row | {"p": f"{p:.2g}", "p (Holm)": f"{family:.2g}" if len(tests) > 1 else ""}
        for (row, p), family in zip(tests, adjusted, strict=True)
    ]
