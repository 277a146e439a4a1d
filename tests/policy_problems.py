"""Random policies, laid around the planted plan of a random factory so that it keeps them."""

import random
from dataclasses import replace

import numpy as np
from factory_problems import planted_factory_plan

from gal_deap.model.audit import audit
from gal_deap.model.policies import LOTS, Condition, Past, Policies, Policy, Tier

KINDS = (
    "max min penalty unit_cost step once step_hours rebate count share average if_used past column"
)
_SUBJECTS = [(one,) for one in (*LOTS, "shipments", "shipments", "stock", "stock")]


def with_policies(problem, *rows, past=(), **cells):
    """`cells` are by column and table, as `co2={"items": {("P",): 2.0}}`."""
    return replace(problem, policies=Policies(rows, cells, tuple(past)))


def random_policy_problem(seed, *, feasible=True):
    return planted_policy_plan(seed, feasible=feasible).problem


def planted_policy_plan(seed, *, feasible=True):
    """Even seeds have one of `KINDS`, in turn. Unless `feasible`, the plan may break limits."""
    plan, rng = planted_factory_plan(seed), random.Random(seed)
    draft, kinds = _Draft(plan, rng, feasible), KINDS.split()
    for kind in rng.sample(kinds, 4) if seed % 2 else [kinds[seed // 2 % len(kinds)]]:
        for _ in range(20):
            if draft.add(kind):
                break
    return replace(plan, problem=draft.problem())


class _Draft:
    def __init__(self, plan, rng, feasible):
        self.plan, self.rng, self.rows, self.past = plan, rng, [], []
        self.feasible, problem = feasible, plan.problem
        lanes = [(*problem.lane_names(n), problem.lane_mode(n)) for n in range(len(problem.lanes))]
        listed = [key for key, free in zip(lanes, problem.lanes.implicit, strict=True) if not free]
        companies, items = [(c,) for c in problem.companies], [(i,) for i in problem.items]
        offers = [problem.offer_names(offer) for offer in range(len(problem.offers))]
        weights = [0.5, 1.0, 2.0, 3.0]
        self.cells = {
            "region": {"companies": self.drawn(companies, ["north", "south"])},
            "rate": {"companies": self.drawn(companies, [1.0, 4.0, 9.0])},
            "mass": {
                "items": self.drawn(items, weights, 0.9),
                "offers": self.drawn(offers, weights, 0.3),
                "lanes": self.drawn(listed, weights, 0.5),
            },
        }

    def drawn(self, keys, values, rate=0.8):
        return {key: self.rng.choice(values) for key in keys if self.rng.random() < rate}

    def problem(self, *more):
        rows = (*self.rows, *more)
        cells = {name: self.cells[name] for row in rows for name in row.columns() & {*self.cells}}
        return with_policies(self.plan.problem, *rows, past=self.past, **cells)

    def accounts(self, *more):
        """The audit, and the last policy's own totals among all."""
        problem = self.problem(*more)
        totals = problem.ledger.totals
        own = (totals.policy == len(problem.policies) - 1) & (totals.counted_in < 0)
        return audit(replace(self.plan, problem=problem)), own

    def some_total(self, kind):
        rng, problem = self.rng, self.plan.problem
        of = rng.choice(_SUBJECTS[:3] if kind in ("rebate", "step_hours") else _SUBJECTS)
        if kind in ("max", "unit_cost") and rng.random() < 0.2:
            of = ("lots", "shipments")
        columns = ["company", "item", "period", "region"] + ["destination"] * (of == ("shipments",))
        measures = ["units"] + ["spend"] * (of != ("stock",)) + ["hours"] * (of[-1] in LOTS)
        conditions = [
            Condition("region", ("north",), rng.random() < 0.3),
            Condition("item", tuple(rng.sample(problem.items, min(2, len(problem.items))))),
        ]
        first = rng.randint(1, problem.periods)
        span = {"period": first, "until": rng.randint(first, problem.periods)}
        return Policy(
            f"Policy {len(self.rows) + 1}",
            of,
            tuple(rng.sample(conditions, rng.choice([0, 0, 1]))),
            each=tuple(rng.sample(columns, rng.choice([0, 0, 1, 2]))),
            measure=rng.choice(measures),
            weight=rng.choice([None, None, "mass"]),
            **(span if rng.random() < 0.2 else {}),
        )

    def add(self, kind):
        """False if the policy drawn would be idle or faulty, or would break the plan."""
        rng, policy, first = self.rng, self.some_total(kind), []
        if kind == "count":
            names = [name for name in ("company", "item", "period") if name not in policy.each]
            policy = replace(policy, measure="units", weight=None, count=(rng.choice(names),))
        elif kind == "step_hours":
            policy = replace(policy, each=("company", "period", "item")[: rng.choice([2, 3])])
        elif kind == "column":
            policy = replace(policy, each=("company",))
        elif kind in ("share", "average"):
            first = [replace(policy, name=f"{policy.name}, all", where=(), each=(), weight=None)]
            policy = replace(policy, weight="mass" if kind == "average" else None)
        verdict, own = self.accounts(*first, policy)
        amounts = verdict.policies.amount[own]
        if not amounts.any() or (kind == "step_hours" and not self.has_one_pool(verdict, own)):
            return False
        if first:
            amounts = amounts / verdict.policies.by_policy()[first[0].name]
            policy = replace(policy, per=first[0].name)
        past = len(self.past)
        if kind == "past":
            key = verdict.policies.problem.ledger.key(rng.choice(np.flatnonzero(own).tolist()))
            amount = float(np.ceil(amounts.max() / 2))
            spend = amount * (policy.of[0] in LOTS)
            self.past.append(Past(policy.name, tuple(key.values()), amount, spend))
            amounts = self.accounts(policy)[0].policies.amount[own]
            kind = rng.choice(["max", "step", *["rebate"] * (2 * (policy.of[0] in LOTS))])
        policy = replace(policy, **self.terms(kind, amounts, verdict.cost))
        if self.feasible and not self.accounts(*first, policy)[0].feasible:
            del self.past[past:]
            return False
        self.rows += [*first, policy]
        return True

    def has_one_pool(self, verdict, own):
        problem = verdict.policies.problem
        members = problem.ledger.members.take(own[problem.ledger.members.total])
        pools = set(zip(members.total, problem.offer_pool[members.source], strict=True))
        return len(pools) == own.sum() and any(problem.pools.is_limited[p] for _, p in pools)

    def terms(self, kind, amounts, cost):
        rng, most, least = self.rng, float(amounts.max()), float(amounts.min())
        slack = rng.choice([1.0, 1.1] if self.feasible else [0.3, 0.8, 1.0])
        price = _short(max(abs(cost), 1.0) / amounts.sum() * rng.choice([0.05, 0.3]))
        step = _short(most / rng.choice([0.7, 1.0, 2.5]))
        limits = [{"max": most * slack}, *[{"min": least / slack}] * (least > 0)]
        tiers = Tier(_short(most * rng.choice([0.6, 1.2])), 0.1), Tier(_short(most * 1.5), 0.3)
        return {
            "max": limits[0],
            "min": limits[-1],
            "penalty": {"min": _short(most * 0.5), "max": _short(most * 0.7), "penalty": price},
            "unit_cost": {"unit_cost": price},
            "step": {"step": step, "step_cost": _short(price * step)},
            "once": {"step_cost": _short(price * most)},
            "step_hours": {"step_hours": 0.5, "step_cost": 2.0, "step": rng.choice([None, step])},
            "rebate": {"tiers": tiers[: rng.choice([1, 2])]},
            "count": rng.choice([{"max": float(np.floor(most * slack))}, {"unit_cost": price}]),
            "share": rng.choice(limits),
            "average": rng.choice(limits) | rng.choice([{}, {"penalty": 0.5}]),
            "if_used": {"min": float(amounts[amounts > 0].min()) / slack, "if_used": True},
            "column": {"step_cost": "rate"},
        }[kind]


def _short(number):
    return float(f"{number:.3g}")
