"""BOM quantities as the solvers take them. The audit keeps to the figures that were typed."""

import numpy as np

from gal_deap.model.columns import Floats

_DENOMINATORS = np.arange(1.0, 101.0)
_DECIMALS = range(6, 16)
_NEAR = 5e-7
"""Half of the audit's tolerance, so that a plan for the fraction passes."""


def as_fractions(ratios: Floats) -> Floats:
    """Each simple fraction that was cut off after some decimals, such as 0.16666667, in full.

    Otherwise six parents would need a trace more than one pack. The audit lets that pass, and
    each solver would or would not, by its own tolerance.
    """
    is_long = np.round(ratios, _DECIMALS[0] - 1) != ratios
    if not is_long.any():
        return ratios
    typed, which = np.unique(ratios[is_long], return_inverse=True)
    last_digit = np.zeros(len(typed))
    for decimals in reversed(_DECIMALS):
        last_digit[np.round(typed, decimals) == typed] = 10.0**-decimals
    fractions = np.round(typed[:, None] * _DENOMINATORS) / _DENOMINATORS
    errors = np.abs(fractions - typed[:, None])
    nearest = fractions[np.arange(len(typed)), errors.argmin(axis=1)]
    is_meant = errors.min(axis=1) < np.minimum(0.995 * last_digit, _NEAR * typed)
    meant = ratios.copy()
    meant[is_long] = np.where(is_meant, nearest, typed)[which]
    return meant
