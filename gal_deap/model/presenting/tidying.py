"""Clear a solver's rounding errors from a plan, and from the figures that are shown of it."""

import numpy as np

from gal_deap.model.audit import TOLERANCE, Audit, audit
from gal_deap.model.columns import WASTE
from gal_deap.model.network import lot_steps
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask
from gal_deap.model.supply import lane_items

_DECIMALS = 4
"""A quantity next to one with so few decimals is taken to be that one."""
_SOLVER_NOISE, _FLOAT_NOISE = 1e-7, 1e-12
_DIGITS_SHOWN, _MOST_DECIMALS = 9, 22


def tidied(plan: Plan) -> tuple[Plan, Audit]:
    """The plan with 249 for 249.000000000002, and its audit. No rule or price changes."""
    plan, problem, steps = plan.fed(), plan.problem, lot_steps(plan.problem)
    production = _snapped(plan.production, (steps > 0) & (steps % 1 == 0))
    whole = problem.item_rules.whole[lane_items(problem)] & (problem.lanes.kind != WASTE)
    shipments = _snapped(plan.shipments, whole)
    if fixed := problem.commitments:
        _restore(production, fixed.production)
        _restore(shipments, fixed.shipments)
    tidy = Plan(problem, production, shipments).fed()
    verdict = audit(tidy)
    is_moved = (production != plan.production).any() or (shipments != plan.shipments).any()
    if is_moved and (problem.policies or not verdict.feasible):
        as_it_was = audit(plan)
        if as_it_was.feasible and not (verdict.feasible and same_terms(as_it_was, verdict)):
            return plan, as_it_was
    return tidy, verdict


def same_terms(one: Audit, other: Audit) -> bool:
    """Whether each total of the policies costs and earns the same in two plans."""
    if one.policies is None or other.policies is None:
        return True
    before, after = ((each.cost, each.rebate) for each in (one.policies, other.policies))
    return np.allclose(before, after, rtol=TOLERANCE, atol=_SOLVER_NOISE * abs(one.cost))


def shown(figures: Floats, scales: Floats) -> Floats:
    """Sums of a plan's quantities, each rounded by the size of what was summed for it."""
    size = np.ceil(np.log10(np.where(scales > 0, scales, 1.0)))
    decimals = np.minimum(_DIGITS_SHOWN - size, -np.log10(TOLERANCE) - np.minimum(size, 0))
    factor = 10.0 ** np.clip(decimals.round(), 0, _MOST_DECIMALS)
    return np.asarray(np.rint(figures * factor) / factor + 0.0)


def _snapped(quantities: Floats, whole: Mask) -> Floats:
    """A lot or shipment next to nothing has paid its one-time costs, so none becomes 0."""
    rows, periods = np.nonzero(quantities)
    values, is_whole = quantities[rows, periods], whole[rows]
    nearest = np.where(is_whole, np.rint(values), values.round(_DECIMALS))
    noise = np.maximum(_SOLVER_NOISE * np.minimum(values, 1.0), _FLOAT_NOISE * values)
    close = np.abs(values - nearest) <= np.where(is_whole, TOLERANCE, noise)
    snapped = quantities.astype(np.float64)
    snapped[rows, periods] = np.where(close & (nearest > 0), nearest, values)
    return snapped


def _restore(quantities: Floats, committed: Floats) -> None:
    """To the last digit, so that the commitments can be read back from the plan."""
    close = np.isclose(quantities, committed, rtol=TOLERANCE, atol=0.0)
    quantities[close] = committed[close]
