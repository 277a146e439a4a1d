"""What `optimal` means, under every algorithm."""

from math import isclose

OPTIMALITY_GAP = 1e-6
"""The largest relative gap between a plan's cost and a lower bound that counts as a proof."""
_NOTHING = 1e-12
"""What rounding may add to the cost of a plan that is free."""


def is_proven(cost: float, lower_bound: float | None) -> bool:
    """In any unit of money. A bound well above a plan's cost is a fault, and proves nothing."""
    if lower_bound == 0:
        return cost <= _NOTHING
    return lower_bound is not None and isclose(cost, lower_bound, rel_tol=OPTIMALITY_GAP)


def widened(cost: float, gaps: float) -> float:
    """The cost raised by so many times the gap of a proof. With rebates it may be negative."""
    return cost * (1 + (gaps if cost >= 0 else -gaps) * OPTIMALITY_GAP)


def is_within(percent: float | None, cost: float, lower_bound: float | None) -> bool:
    """Whether the gap is proven to be at most so many percent."""
    if percent is None or lower_bound is None:
        return False
    return cost * (1 - percent / 100) <= lower_bound <= cost < float("inf")
