"""Find the components that rule 9 would charge for demand that may never need them."""

import numpy as np

from gal_deap.model.network import network_of
from gal_deap.model.problem import Problem
from gal_deap.tables.faults import quoted
from gal_deap.wording import some


def unfair_backlog(problem: Problem) -> list[str]:
    """One warning for each cause. Rule 9 explodes all demand through the general BOM."""
    rules, bom = problem.item_rules, problem.bom
    charged = np.isin(np.arange(len(problem.items)), bom.component) & (rules.backlog_cost > 0)
    if not charged.any():
        return []
    required = network_of(problem).required[:, -1] > 0
    demanded = problem.demand.item[problem.demand.quantity.any(axis=1)]
    names = list(map(quoted, problem.items))
    causes = {
        item: f"demand for {names[item]} may be given up"
        for item in demanded[np.isfinite(rules.shortage_cost[demanded])].tolist()
    }
    bought = set(problem.offers.item[problem.offers.bought].tolist())
    for parent, component in zip(bom.parent.tolist(), bom.component.tolist(), strict=True):
        cause = f"{names[parent]} may be bought in" if parent in bought else causes.get(parent)
        if cause and required[parent]:
            causes.setdefault(component, cause)
    by_cause: dict[str, list[str]] = {}
    for item in sorted(causes):
        if charged[item] and required[item]:
            by_cause.setdefault(causes[item], []).append(names[item])
    return [
        f"{cause}, but the backlog_cost of {some(items)} is charged for that demand all the same "
        "(rule 9); leave it blank in items unless that is meant"
        for cause, items in by_cause.items()
    ]
