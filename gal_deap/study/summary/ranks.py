"""Rank tests between configurations. A run without a plan has the cost `inf`, and ranks last."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

_DIGITS = 9
"""Costs that agree to this many digits are the same cost, summed in another order."""


@dataclass(frozen=True)
class SeedTest:
    p: float
    a12: float
    """Vargha and Delaney's effect size: the chance that the first is cheaper, ties as half."""


@dataclass(frozen=True)
class ProblemTest:
    wins: int
    ties: int
    losses: int
    p: float
    rank_biserial: float
    """From 1, when the first is cheaper on every problem, to -1."""


@dataclass(frozen=True)
class FriedmanTest:
    problems: int
    mean_ranks: dict[str, float]
    statistic: float
    p: float


def compare_seeds(first: Sequence[float], second: Sequence[float]) -> SeedTest:
    """Two-sided Mann-Whitney U test on the costs of one problem."""
    first, second = list(map(rounded, first)), list(map(rounded, second))
    if len({*first, *second}) == 1:
        return SeedTest(1.0, 0.5)
    test = stats.mannwhitneyu(second, first)
    return SeedTest(float(test.pvalue), float(test.statistic) / (len(first) * len(second)))


def compare_problems(pairs: Sequence[tuple[float, float]]) -> ProblemTest:
    """Two-sided Wilcoxon signed-rank test on one pair of costs for each problem."""
    savings = [saving for pair in pairs if (saving := _saving(*map(rounded, pair)))]
    if not savings:
        return ProblemTest(0, len(pairs), 0, 1.0, 0.0)
    ranks = stats.rankdata([abs(saving) for saving in savings])
    signed = sum(math.copysign(rank, saving) for rank, saving in zip(ranks, savings, strict=True))
    wins = sum(saving > 0 for saving in savings)
    return ProblemTest(
        wins=wins,
        ties=len(pairs) - len(savings),
        losses=len(savings) - wins,
        p=float(stats.wilcoxon(savings).pvalue),
        rank_biserial=signed / float(ranks.sum()),
    )


def compare_many(problems: Sequence[Mapping[str, float]]) -> FriedmanTest:
    """Friedman's test on each problem's costs by configuration, for three or more."""
    names = list(problems[0])
    ranks = stats.rankdata([[rounded(costs[name]) for name in names] for costs in problems], axis=1)
    statistic, p = stats.friedmanchisquare(*ranks.T) if np.ptp(ranks) else (0.0, 1.0)
    mean_ranks = dict(zip(names, ranks.mean(axis=0).tolist(), strict=True))
    return FriedmanTest(len(problems), mean_ranks, max(0.0, float(statistic)), float(p))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted for being tested together."""
    adjusted, floor = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = adjusted[index] = min(1.0, max(floor, (len(p_values) - rank) * p_values[index]))
    return adjusted


def rounded(cost: float) -> float:
    return float(f"{cost:.{_DIGITS}g}")


def _saving(first: float, second: float) -> float:
    """Relative to the larger one, so that problems of any size weigh the same.

    A user's objective may be negative. A change of sign counts for no more than having no plan.
    """
    if first == second:
        return 0.0
    smaller, larger = sorted((first, second), key=abs)
    return math.copysign(min(1.0, 1 - smaller / larger), second - first)
