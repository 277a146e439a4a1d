"""Each policy in plain words, for its author to see that it was understood."""

from dataclasses import dataclass, replace

import numpy as np

from gal_deap.model.periods import numbered_period, span_name
from gal_deap.model.policies import PERIOD, Amount, Condition, Policy
from gal_deap.model.policies.totals import NONE
from gal_deap.model.problem import Problem
from gal_deap.wording import amount, count, some

_MEASURES = {"units": "the quantity of", "spend": "the spend on", "hours": "the time taken by"}
_PLURALS = {"company": "companies"} | {
    name: f"{name}s" for name in ("item", "origin", "destination", "mode", "resource", PERIOD)
}


@dataclass(frozen=True)
class Summary:
    name: str
    sentence: str
    totals: int
    activities: int
    """Its lots, shipments and stocks, each in each period."""

    def __str__(self) -> str:
        totals, activities = (
            count(self.totals, "total"),
            count(self.activities, "activity", "activities"),
        )
        return f"{self.name}: {self.sentence} ({totals} over {activities})"


def summaries(problem: Problem) -> list[Summary]:
    """In the order of the policies."""
    rows, totals = problem.policies.rows, problem.ledger.totals
    own = np.bincount(totals.policy[totals.counted_in == NONE], minlength=len(rows))
    members = np.bincount(totals.policy[problem.ledger.members.total], minlength=len(rows))
    return [
        Summary(policy.name, sentence(problem, policy), int(own[at]), int(members[at]))
        for at, policy in enumerate(rows)
    ]


def sentence(problem: Problem, policy: Policy) -> str:
    """Such as `For each company, the spend on purchases is at most 30% of 'Spend'.`"""
    is_average = _is_average(problem, policy)
    terms = [*_limits(policy, is_average), *_prices(policy)] or ["is only reported"]
    each = f"for each {_listed(policy.each)}, " if policy.each else ""
    text = f"{each}{_total(problem, policy, is_average)} {'; it '.join(terms)}."
    return text[0].upper() + text[1:]


def _is_average(problem: Problem, policy: Policy) -> bool:
    """Whether it is weighted, and held against the same total without weights."""

    def total(one: Policy) -> Policy:
        return Policy(
            "", one.of, one.where, one.period, one.until, one.each, one.measure, one.weight
        )

    bases = [total(one) for one in problem.policies.rows if one.name == policy.per]
    is_priced = policy.penalty is not None or bool(_prices(policy))
    return bool(policy.weight) and not is_priced and bases == [replace(total(policy), weight=None)]


def _total(problem: Problem, policy: Policy, is_average: bool) -> str:
    what = _listed(policy.of)
    if policy.where:
        what += " where " + " and ".join(_condition(problem, one) for one in policy.where)
    if policy.period or policy.until:
        last = min(policy.until or policy.period or 1, problem.periods)
        what += f" in {span_name(problem, range((policy.period or 1) - 1, last))}"
    if policy.count:
        first, *others = policy.count
        counted = _PLURALS.get(first, f"values of {first}")
        counted = f"combinations of {_listed(policy.count)}" if others else counted
        return f"the number of {counted} with {what}"
    if is_average:
        return f"the average {policy.weight} of {what}, by {policy.measure},"
    if policy.weight and policy.measure == "units":
        return f"the total {policy.weight} of {what}"
    return f"{_MEASURES[policy.measure]} {what}" + f", times {policy.weight}," * bool(policy.weight)


def _condition(problem: Problem, condition: Condition) -> str:
    values = [value or "blank" for value in condition.values]
    if condition.column == PERIOD:
        named = (numbered_period(int(v), problem.start, problem.bucket) for v in values)
        values = [name.removeprefix("period ") for name in named]
    listed = " or ".join(some(values).rsplit(" and ", 1)) if values[5:] else " or ".join(values)
    return f"{condition.column} is {'not ' * condition.is_negated}{listed}"


def _limits(policy: Policy, is_average: bool) -> list[str]:
    def limit(value: Amount) -> str:
        if policy.per is None or is_average:
            return _amount(value)
        is_share = not isinstance(value, str) and (value or 0) <= 1
        return (
            f"{_share(value)} of {policy.per!r}"
            if is_share
            else f"{_amount(value)} times {policy.per!r}"
        )

    limits = []
    if policy.min is not None:
        limits.append(f"at least {limit(policy.min)}" + " if there is any" * policy.if_used)
    if policy.max is not None:
        limits.append(f"at most {limit(policy.max)}")
    if limits and policy.penalty is not None:
        price = f"each unit missed costs {_amount(policy.penalty)}"
        return [f"should be {' and '.join(limits)}, and {price}"]
    return [f"must be {' and '.join(limits)}"] if limits else []


def _prices(policy: Policy) -> list[str]:
    prices = [f"costs {_amount(policy.unit_cost)} a unit"] if policy.unit_cost else []
    taken = [f"costs {_amount(policy.step_cost)}"] if policy.step_cost else []
    if hours := policy.step_hours:
        taken.append(
            f"takes {_amount(hours)}"
            + ("" if isinstance(hours, str) else " hour" + "s" * (hours != 1))
        )
    if taken:
        step = "step of " * isinstance(policy.step, str) + _amount(policy.step)
        often = f"for each {step} or part of that" if policy.step else "if there is any"
        prices.append(f"{' and '.join(taken)} {often}")
    if policy.tiers:
        tiers = (f"{_share(tier.rebate)} from {_amount(tier.threshold)}" for tier in policy.tiers)
        prices.append(f"earns a rebate of {', or '.join(tiers)}")
    return prices


def _amount(value: Amount) -> str:
    return f"its {value}" if isinstance(value, str) else amount(value or 0)


def _share(value: Amount) -> str:
    return _amount(value) if isinstance(value, str) else f"{amount(100 * (value or 0))}%"


def _listed(names: tuple[str, ...]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
