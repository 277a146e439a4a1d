"""Rolling a planted plan period by period to its end reproduces its stock and its cost."""

import numpy as np
import pytest
from factory_problems import planted_factory_plan
from food_problems import planted_food_plan
from policy_problems import planted_policy_plan

import gal_deap
from gal_deap import Plan, audit
from gal_deap.model.audit.policies import accounts_of

PLANTED = {
    "factory": planted_factory_plan,
    "policy": planted_policy_plan,
    "food": planted_food_plan,
}
SEEDS = range(1, 16, 2)


def stock_of(plan):
    held = {}
    for row, units in enumerate(audit(plan).stock):
        site = plan.problem.stock_names(row)
        held[site] = held.get(site, 0) + units
    return held


def cost_of_the_first_period(plan):
    """By part. A penalty or a rebate falls due when its total's last period is over."""
    problem, whole, stocks = plan.problem, audit(plan), plan.problem.stocks
    first = np.arange(problem.periods) == 0
    alone = Plan(problem, plan.production * first, plan.shipments * first)
    parts, finite = audit(alone).cost_parts, lambda prices: np.nan_to_num(prices, posinf=0)
    parts |= {
        "holding": stocks.holding_cost[:, 0] @ whole.stock[:, 0],
        "safety": finite(stocks.safety_cost) @ whole.below_safety[:, 0],
        "shortage": finite(problem.terms.shortage_cost) @ whole.shortage[:, 0],
        "backlog": problem.terms.backlog_cost @ whole.late[:, 0],
    }
    if problem.policies:
        totals, members = problem.ledger.totals, problem.ledger.members
        so_far = accounts_of(alone, whole.stock * first * (whole.stock > 1e-6))
        goes_on = np.bincount(members.total, members.period, len(totals)) > 0
        goes_on[totals.counted_in[goes_on & (totals.counted_in >= 0)]] = True
        prices = so_far.cost - finite(totals.penalty) * so_far.miss
        parts["policies"] = np.where(goes_on, prices, whole.policies.cost).sum()
        parts["rebates"] = -whole.policies.rebate[~goes_on].sum()
    return parts


def inexact_parts(plan, after):
    """What the manual says that the tables cannot carry over."""
    problem, lanes, parts = plan.problem, plan.problem.lanes, set()
    to_customers = lanes.destination >= len(problem.companies)
    is_far = (lanes.lead_time[to_customers & (plan.shipments[:, 0] > 0)] > 1).any()
    if is_far or problem.item_rules.backlog_cost[problem.bom.component].any():
        parts.add("backlog")
    if problem.link_charge == "selected":
        parts.add("partnership")
    if any(policy.per for policy in problem.policies.rows if policy.until):
        parts.add("policies")
    if merged_sites(problem, after):
        parts |= {"holding", "transport", "partnership", "selection", "policies"}
    return parts


def merged_sites(before, after):
    """Where a company that makes and also takes in an item has got a store of it."""

    def stores(problem):
        shared = problem.stocks.is_store & ~problem.stocks.is_private
        return set(map(problem.stock_names, np.flatnonzero(shared)))

    return (stores(after) - stores(before)) & set(
        map(before.offer_names, range(len(before.offers)))
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", PLANTED)
def test_rolling_to_the_end_reproduces_stock_and_cost(kind, seed, tmp_path):
    plan = PLANTED[kind](seed)
    for step in range(plan.problem.periods - 1):
        out = tmp_path / f"{step}{'.xlsx' * (seed % 10 == 7)}"
        rolled = gal_deap.roll(plan.problem, plan, out)
        rest, verdict = rolled.plan, audit(rolled.plan)
        assert verdict.violations == ()
        assert not [note for note in rolled.notes if "read differently" in note]
        before, after = stock_of(plan), stock_of(rest)
        for site in after.keys() - merged_sites(plan.problem, rest.problem):
            assert after[site] == pytest.approx(
                before.get(site, 0 * plan.production[0])[1:], abs=1e-6
            )
        spent, inexact = cost_of_the_first_period(plan), inexact_parts(plan, rest.problem)
        for part, cost in audit(plan).cost_parts.items():
            if part not in inexact:
                assert spent[part] + verdict.cost_parts.get(part, 0) == pytest.approx(
                    cost, abs=1e-6
                ), part
        plan = rest
