"""One company's row of a stress test, worked out in a worker."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from gal_deap.errors import InfeasibleError, NoPlanError
from gal_deap.model.audit import TOLERANCE, Audit, audit, exceeds
from gal_deap.model.exclusion import lapses
from gal_deap.model.plan import Plan
from gal_deap.model.presenting.outcome import largest
from gal_deap.model.presenting.standing import BINDS, Standing
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.solving.runner import Row, solved
from gal_deap.solving.stress.outage import interrupted, scenarios
from gal_deap.wording import some

COLUMNS = (
    *("company", "unmet", "extra_cost", "extra_shortage_cost", "status"),
    *("short_items", "taken_over_by", "note"),
)
_CENTS, _UNIT_DECIMALS = 2, 6


def trial(plan: Plan, company: str | None, span: range | None, settings: dict[str, Any]) -> Row:
    """Re-plan without `company` or, as a control, with all. `plan`'s problem allows shortages."""
    before, row = audit(plan), dict.fromkeys(COLUMNS) | {"company": company}
    if company is not None and span is not None and _is_idle(plan, company, span):
        return row | _figures(plan.problem, before, before) | {"status": "unaffected"}
    for problem, note in scenarios(plan, company, span):
        try:
            result = solved(problem, plan, settings)
        except (InfeasibleError, NoPlanError) as error:
            row |= {"status": error.status, "note": str(error)}
            continue
        after = audit(result.plan)
        is_short = unmet(after) > unmet(before)
        note = note or (_share_note(plan.problem, company) if is_short else "")
        notes = note, *lapses(problem, plan.problem), _policy_note(after) if is_short else ""
        note = " ".join(filter(None, notes))
        words = {"taken_over_by": _gainers(plan, result, company), "note": note or None}
        return row | _figures(problem, before, after) | {"status": result.status} | words
    return row


def unmet(verdict: Audit) -> float:
    return round(float(verdict.shortage.sum()), _UNIT_DECIMALS)


def _is_idle(plan: Plan, company: str, span: range) -> bool:
    return audit(Plan(interrupted(plan, company, span), plan.production, plan.shipments)).feasible


def _figures(problem: Problem, before: Audit, after: Audit) -> Row:
    penalty = after.cost_parts.get("shortage", 0.0) - before.cost_parts.get("shortage", 0.0)
    items = (problem.items[item] for item in problem.demand.item)
    return {
        "unmet": unmet(after),
        "extra_cost": round(after.cost - before.cost - penalty, _CENTS) + 0.0,
        "extra_shortage_cost": round(penalty, _CENTS) + 0.0,
        "short_items": largest(items, after.shortage.sum(axis=1)) or None,
    }


def _gainers(plan: Plan, result: Result, company: str | None) -> str | None:
    """Those that supply more of the lost company's items than before, the largest gain first."""
    gains: dict[str, float] = defaultdict(float)
    items = {item for maker, item in plan.partners() if maker == company}
    for sign, rows in (1, result.plan.production_rows()), (-1, plan.production_rows()):
        for maker, item, _, quantity in rows:
            if item in items and maker != company:
                gains[maker] += sign * quantity
    names = [maker for maker, gain in Counter(gains).most_common() if gain > TOLERANCE]
    return some(names) if names else None


def _share_note(problem: Problem, company: str | None) -> str:
    """A rule meant to spread risk can forbid the only source that is left."""
    offers, shares = problem.offers, problem.item_rules.max_share
    own = np.array([problem.companies[maker] == company for maker in offers.company], dtype=bool)
    others = problem.stocks.item[np.unique(problem.offer_stock[~own])]
    left = np.bincount(others, minlength=len(shares))
    bound = [
        i for i in np.unique(offers.item[own]) if left[i] and exceeds(1.0, left[i] * shares[i])
    ]
    names = [problem.items[item] for item in bound]
    return f"The max_share of {some(names)} holds back the sources that are left." if names else ""


def _policy_note(verdict: Audit) -> str:
    """Demand may go unmet only because a policy must hold."""
    if verdict.policies is None:
        return ""
    standing = Standing(verdict.policies)
    binding = np.flatnonzero((standing.status == BINDS) & standing.totals.has_firm_limits)
    names = list(map(repr, standing.policy_names(binding)))
    return f"A limit is reached in {some(names)}." if names else ""
