"""How far a quantity may stray through rounding."""

from typing import Any

import numpy as np

from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Mask

TOLERANCE = 1e-6
"""Rules hold to this share of the larger of 1 and the quantities compared."""

_SHARE_OF_A_STEP = 1e-3
_FLOAT_NOISE = 1e-14


def exceeds(amount: Any, limit: Any) -> Mask:
    """Where a non-negative `amount` is above `limit` by more than rounding."""
    return np.asarray((amount > limit + TOLERANCE) & (amount * (1 - TOLERANCE) > limit))


def misses(amount: Floats, target: Floats, step: Floats | float = 1.0) -> Mask:
    """Where `amount` is not `target`.

    A relative tolerance alone would pass half a unit in a million, so this one also stays a small
    share of the `step` in which the goods are counted, for as long as floats can tell.
    """
    return np.asarray(np.abs(amount - target) > slack_of(amount, step))


def differing(one: Floats, other: Floats) -> Mask:
    """Where two quantities differ by more than rounding."""
    return np.asarray(np.abs(one - other) > TOLERANCE * np.maximum(one, other) + DUST)


def slack_of(amount: Floats, step: Floats | float = 1.0) -> Floats:
    slack = np.minimum(TOLERANCE * np.maximum(1.0, amount), _SHARE_OF_A_STEP * step)
    return np.asarray(slack + _FLOAT_NOISE * amount)


def off_multiple(amount: Floats, step: Floats | float = 1.0) -> Mask:
    return misses(amount, np.round(amount / step) * step, step)


def without_dust(quantities: Floats) -> Floats:
    return np.where(np.abs(quantities) > DUST, quantities, 0.0)
