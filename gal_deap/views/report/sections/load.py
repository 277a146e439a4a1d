"""The work of each pool of hours, against its regular hours and its overtime."""

from dataclasses import dataclass

from gal_deap.model.labels import pool_label
from gal_deap.model.problem import Floats
from gal_deap.views.findings import Bottleneck, hours_name, limits_in_use, overtime_of
from gal_deap.views.pictures.hours import limited_pools
from gal_deap.views.report.sections.chart import Panel, chart
from gal_deap.views.report.sections.dearest import dearest
from gal_deap.views.report.table import Table, table
from gal_deap.views.subject import Subject
from gal_deap.views.text import quantity


@dataclass(frozen=True)
class Load:
    """`panels` has the pools that have a limit and do some work, those full most often first."""

    panels: list[Panel]
    overtime: Table


def load_section(subject: Subject) -> Load:
    working, overtime = {("hours", pool) for pool in limited_pools(subject)}, overtime_of(subject)
    panels = [
        _panel(subject, limit, overtime[limit.key[1]])
        for limit in limits_in_use(subject)
        if limit.key in working
    ]
    return Load(panels, _overtime(subject, overtime))


def _panel(subject: Subject, limit: Bottleneck, overtime: Floats) -> Panel:
    pool, pools = limit.key[1], subject.problem.pools
    regular = subject.regular_hours[pool]
    extra = pools.overtime_hours[pool].copy()
    extra[~subject.problem.pool_is_open[pool]] = 0.0
    note = f"{limit.load:.0%} load; full in {subject.periods.count(len(limit.periods))}"
    if overtime.any():
        note += f"; {quantity(overtime.sum())} h of overtime"
    drawn = chart(
        bars={"main": subject.audit.hours[pool] - overtime, "bad": overtime},
        lines={"limit": regular, "dashed": regular + extra if extra.any() else extra},
    )
    return Panel(pool_label(subject.problem, pool), note, drawn)


def _overtime(subject: Subject, hours: Floats) -> Table:
    problem, when = subject.problem, subject.periods
    rows = (
        (company, hours_name(resource), periods, quantity(hours[pool].sum()), cost)
        for pool, periods, cost in dearest(hours, problem.pools.overtime_cost, when)
        for company, resource in [problem.pool_names(pool)]
    )
    names = ["Company", "Over its", f"In these {when.noun}s"]
    return table("Overtime", names, ["Hours", "Cost"], rows, "No overtime is worked.")
