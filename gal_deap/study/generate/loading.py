"""The hours that make machines busy, and a plan that fits in them."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from gal_deap.study.generate.draft import Draft, Row, Witness

_MORE_HOURS = 1.02
_FIRST_ORDERS = 4
"""An item's orders start in one of this many periods, so that not all set-ups fall in the first."""


@dataclass(eq=False)
class Job:
    """One offer, with what is asked of it."""

    offer: Row
    level: int = 0
    orders: dict[int, int] = field(default_factory=dict)
    inputs: dict["Job", float] = field(default_factory=dict)


def draw_orders(draft: Draft, mean: float, spread: float) -> dict[int, int]:
    first = draft.random.randint(1, min(_FIRST_ORDERS, draft.size.periods))
    return {
        period: max(1, round(mean * draft.random.uniform(1 - spread, 1 + spread)))
        for period in draft.horizon[first - 1 :]
    }


def set_hours(draft: Draft, jobs: list[Job], load: float) -> None:
    """Give each company the hours that its units load to `load`, or as many more as a plan needs.

    `jobs` has parents before components.
    """
    totals = {job: float(sum(job.orders.values())) for job in jobs}
    work: dict[str, float] = defaultdict(float)
    for job in jobs:
        work[job.offer["company"]] += totals[job] * job.offer["unit_time"]
        for component, ratio in job.inputs.items():
            totals[component] += ratio * totals[job]
    hours = {name: math.ceil(total / load / draft.size.periods) for name, total in work.items()}
    while True:
        lots, short = _schedule_backwards(jobs, hours, draft.horizon)
        if not short:
            break
        for company in short:
            hours[company] = math.ceil(_MORE_HOURS * hours[company])
    draft.witness |= lots
    for company, limit in hours.items():
        draft.add("companies", company=company, hours=limit)


def _schedule_backwards(
    jobs: list[Job], hours: dict[str, int], horizon: range
) -> tuple[Witness, set[str]]:
    """Make everything as late as it fits, long runs first. Also names those left with work."""
    lots: Witness = defaultdict(dict)
    owed = dict.fromkeys(jobs, 0.0)
    levels = [[job for job in jobs if job.level == level] for level in range(jobs[-1].level + 1)]
    for period in reversed(horizon):
        free = {company: float(limit) for company, limit in hours.items()}
        for job in jobs:
            owed[job] += job.orders.get(period, 0)
        for level in levels:
            for job in sorted(level, key=lambda job: -owed[job] * job.offer["unit_time"]):
                company, setup, each = (
                    job.offer[column] for column in ("company", "setup_time", "unit_time")
                )
                room = free[company] - setup
                lot = min(owed[job], math.floor(room / each)) if each else owed[job]
                if lot > 0 and room >= 0:
                    lots[company, job.offer["item"]][period] = lot
                    owed[job] -= lot
                    free[company] = room - lot * each
                    for component, ratio in job.inputs.items():
                        owed[component] += ratio * lot
    return lots, {job.offer["company"] for job in jobs if owed[job] > 0}
