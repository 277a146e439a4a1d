"""A plan's cost by part, as it is shown to planners."""

from collections.abc import Mapping

from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.plan import Plan


def with_purchases_apart(plan: Plan, cost_parts: Mapping[str, float]) -> dict[str, float]:
    """The audit's parts, with what is paid for bought lots taken out of `production`."""
    bought, parts = plan.problem.offers.bought, dict(cost_parts)
    if not bought.any():
        return parts
    paid = (unit_prices(plan) * plan.production).sum(axis=1)
    del parts["production"]
    return {"production": paid[~bought].sum(), "purchases": paid[bought].sum(), **parts}
