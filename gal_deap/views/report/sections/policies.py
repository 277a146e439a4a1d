"""Each total of the policies beside its limits, and what easing those would save."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.easing import policy_savings
from gal_deap.milp.solver.task import Budget
from gal_deap.model.presenting.policy_words import saving_text
from gal_deap.model.presenting.standing import Savings, Standing, rounded
from gal_deap.views.report.scenario import Scenario
from gal_deap.views.report.table import MOST_ROWS, Cell, Noted, Table
from gal_deap.views.text import money, percent, quantity


@dataclass(frozen=True)
class PolicySection:
    tight: list[str]
    """The policies that reach a limit."""
    finding: str
    table: Table


def policies_of(scenario: Scenario, seconds: float) -> PolicySection | None:
    subject = scenario.subject
    if subject.audit.policies is None or not subject.audit.policies.are_shown:
        return None
    standing = Standing(subject.audit.policies)
    savings = policy_savings(subject.plan, Budget(seconds), is_optimal=scenario.optimal)
    finding, best = "", max(savings, key=savings.__getitem__, default=None)
    if best is not None and round(savings[best], 2):
        name = standing.names(np.array([best]))[0]
        finding = f"Easing “{name}” to {saving_text(standing, best, savings[best])}."
    tight = dict.fromkeys(standing.policy_names(np.flatnonzero(standing.is_tight)))
    return PolicySection(list(tight), finding, _table(standing, savings))


def _table(standing: Standing, savings: Savings) -> Table:
    """The totals at a limit come first, and then those that cost or earn most."""
    accounts, listed = standing.accounts, standing.listed
    net = accounts.cost - accounts.rebate
    saved = [savings.get(total, 0.0) for total in listed.tolist()]
    order = np.lexsort((-np.abs(net[listed]), np.negative(saved), ~standing.is_tight[listed]))
    kept = listed[order[:MOST_ROWS]]
    names = zip(kept.tolist(), standing.policy_names(kept), standing.keys(kept), strict=True)
    rows: list[list[Cell]] = [
        [
            Noted(policy, key),
            str(standing.status[total]),
            standing.text(total, standing.value[total]) or "–",
            _limits(standing, total),
            money(net[total]) if round(net[total], 2) else "–",
            _saving(standing, total, savings),
        ]
        for total, policy, key in names
    ]
    columns = ["Policy", "Status", "Total", "Limits", "Cost or rebate", "Easing saves"]
    return Table("Policies", columns, 2, [*rows], len(listed), "No policy covers anything.")


def _limits(standing: Standing, total: int) -> Noted:
    (reached, ahead), share = standing.thresholds, standing.accounts.share[total]
    limits, per = (
        standing.limits_text(total),
        standing.ledger.policies[standing.totals.policy[total]].per,
    )
    notes = [f"{'of' if standing.is_share[total] else 'per'} {per}"] if per and limits else []
    if share:
        notes.append(f"{percent(share)} back from {quantity(reached[total])}")
    if not np.isnan(ahead[total]):
        notes.append(f"{'more' if share else 'rebate'} from {quantity(ahead[total])}")
    return Noted(limits, "; ".join(notes)) if limits else Noted("–" * (not notes), "; ".join(notes))


def _saving(standing: Standing, total: int, savings: Savings) -> Cell:
    if total not in savings:
        return "" if standing.is_tight[total] else "–"
    amount = f"about {quantity(rounded(savings[total]))}" if round(savings[total], 2) else "nothing"
    return Noted(amount, f"at {standing.text(total, standing.eased_to[total])}")
