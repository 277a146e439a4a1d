"""Carry the totals over the horizon forward: the policies, and the limits on partners."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gal_deap.model.policies import PERIOD, Condition, Past, Policy
from gal_deap.model.what_if.rolling import Outset, tidy
from gal_deap.tables.policies.syntax import conditions_text, list_text
from gal_deap.tables.rolling.clock import Clock
from gal_deap.tables.rolling.draft import Drafts
from gal_deap.tables.schema import ITEMS, POLICIES, TOTALS_SO_FAR
from gal_deap.tables.sheet import is_blank
from gal_deap.wording import some

_SHARE = "share_limit"
_SOURCES = Policy("Sources", ("lots",), each=("item",), count=("company",), max="max_sources")
_RANGE = Policy("Range", ("lots",), each=("company",), count=("item",), max="max_items")
_SUPPLY = Policy("Supply", ("lots",), each=("item",))
_SHARES = Policy("Share", ("lots",), each=("item", "company"), max=_SHARE, per=_SUPPLY.name)
_SUFFIX = " since the first plan"


def roll_totals(drafts: Drafts, outset: Outset, clock: Clock) -> bool:
    """Returns whether any total has a past."""
    policies = _roll_policies(drafts, outset, clock)
    past = [one for one in outset.totals() if one.policy in policies][::-1]
    for policy, held in _limits_on_partners(drafts, outset):
        policies[policy.name] = policy
        past += [replace(one, policy=policy.name) for one in held]

    def cells(columns: tuple[str, ...], labels: tuple[str, ...] | None) -> str | None:
        named = zip(columns, labels or (), strict=False)
        texts = ((c, str(clock.name(int(text))) if c == PERIOD else text) for c, text in named)
        return conditions_text(Condition(column, (text,)) for column, text in texts) or None

    draft = drafts[TOTALS_SO_FAR]
    earlier = zip(draft.base, outset.problem.policies.past, strict=False)
    lines = {(one.policy, one.key, one.holds): draft.line(index) for index, one in earlier}
    for one in past:
        policy, line = policies[one.policy], lines.pop((one.policy, one.key, one.holds), None)
        line = line or draft.add({"policy": one.policy})
        draft.set(line, "total", cells(policy.each, one.key))
        draft.set(line, "amount", one.amount or None)
        draft.set(line, "spend", one.spend or None)
        draft.set(line, "holds", cells(policy.count, one.holds))
    for line in lines.values():
        draft.remove(line)
    return bool(past)


def _roll_policies(drafts: Drafts, outset: Outset, clock: Clock) -> dict[str, Policy]:
    """Returns those that go on."""
    problem = outset.problem
    draft, stated = drafts[POLICIES], {policy.name: policy for policy in problem.policies.rows}
    covered = {name: problem.ledger.activities.covered_by(one)[1] for name, one in stated.items()}
    over = [name for name in stated if covered[name].max() < clock.passed]
    baseless = [name for name, one in stated.items() if one.per in over and name not in over]
    for index, (name, where) in enumerate(draft.rows.peeks("name", "where")):
        line = draft.line(index)
        first, last = (clock.span(draft.get(line, column)) for column in (PERIOD, "until"))
        left = clock.conditions(where or "")
        if name in over or left is None or (last or first or (0, np.inf))[1] <= clock.passed:
            draft.remove(line)
            continue
        for column in ("per", "min", "max") if name in baseless else ():
            draft.set(line, column, None)
        clock.retype(draft, line, PERIOD)
        clock.retype(draft, line, "until", end=1)
        if left != (where or ""):
            draft.set(line, "where", left or None)
    if over:
        drafts.notes.append(f"Policies whose periods are over are removed: {_named(over)}.")
    if baseless:
        drafts.notes.append(
            f"The limits of {_named(baseless)} were multiples of a policy that is over, and are "
            "now blank. Type them in as amounts."
        )
    return {name: policy for name, policy in stated.items() if name not in over}


def _limits_on_partners(drafts: Drafts, outset: Outset) -> Iterator[tuple[Policy, list[Past]]]:
    """Rules 3 and 18 have no past. Where that matters, they are stated as policies, which have."""
    problem, rules = outset.problem, outset.problem.item_rules
    offers, made = problem.offers, outset.done.production.sum(axis=1)
    sites = np.unique(problem.offer_stock, return_index=True)[1]
    used = np.flatnonzero(outset.done.used_offers()).tolist()
    names, added = {policy.name for policy in problem.policies.rows}, []

    def stated(policy: Policy, column: str, limits: Any, blank: float) -> Policy:
        where = (Condition(column, ("",), True),) * bool((limits[:, None] == blank).any())
        per = policy.per and policy.per + _SUFFIX
        policy = replace(policy, name=policy.name + _SUFFIX, where=where, per=per)
        lists = {c: list_text(getattr(policy, c)) or None for c in ("of", "each", "count")}
        texts = {"name": policy.name, "where": conditions_text(where) or None}
        drafts[POLICIES].add(texts | lists | {"max": policy.max, "per": per})
        added.append(column)
        return policy

    for policy, group, limits, order in (
        (_SOURCES, offers.item, rules.max_sources, -1),
        (_RANGE, offers.company, problem.company_rules.max_items, 1),
    ):
        binds = np.bincount(group[sites], minlength=len(limits)) > limits
        if policy.name + _SUFFIX not in names and binds[group[used]].any():
            pairs = (problem.offer_names(n)[::order] for n in used if limits[group[n]] < np.inf)
            held = [Past("", (each,), holds=(one,)) for each, one in dict.fromkeys(pairs)]
            yield stated(policy, str(policy.max), limits[np.unique(group)], np.inf), held

    shared = [n for n in used if made[n] and rules.max_share[offers.item[n]] < 1]
    if shared and _SHARES.name + _SUFFIX not in names:
        items, shares = drafts[ITEMS], dict(zip(problem.items, rules.max_share, strict=True))
        items.set(items.header, items.positions["max_share"], _SHARE)
        drafts.renamed["maxshare"] = _SHARE
        for (item,), (line, *_) in items.grouped("item").items():
            if not is_blank(items.get(line, "max_share")):
                share = float(shares.get(item, 1))
                items.set(line, "max_share", share if share < 1 else None)
        for policy in (_SUPPLY, _SHARES):
            keys = [problem.offer_names(n)[::-1][: len(policy.each)] for n in shared]
            amounts = dict.fromkeys(keys, 0.0)
            for key, offer in zip(keys, shared, strict=True):
                amounts[key] += made[offer]
            held = [Past("", key, tidy(amount)) for key, amount in amounts.items()]
            yield stated(policy, _SHARE, rules.max_share[np.unique(offers.item)], 1.0), held
    if added:
        named = some(column.replace(_SHARE, f"max_share (now headed {_SHARE})") for column in added)
        drafts.notes.append(f"New policies count the past towards {named}.")


def _named(names: Iterable[str]) -> str:
    return some(map(repr, names))
