"""The limits of a plan, ranked by what one more hour or unit would save."""

from dataclasses import dataclass
from typing import Literal

from gal_deap.milp.marginal import Saving, marginal_savings, windows_of
from gal_deap.milp.solver.task import Budget
from gal_deap.views.findings import Bottleneck, limits_in_use
from gal_deap.views.report.table import Cell, Table, gauge, table
from gal_deap.views.subject import Subject
from gal_deap.views.text import worth

_NOTHING = Saving(0.0, solved=True)


@dataclass(frozen=True)
class Bottlenecks:
    """`ranked` has the limits that are reached or would save something, as `table` has."""

    ranked: list[tuple[Bottleneck, Saving]]
    table: Table
    method: Literal["solved", "partly solved", "not solved", "not feasible"]
    windows: int = 1
    """In how many parts the horizon is planned again."""

    @property
    def reached(self) -> int:
        return sum(bool(limit.periods) for limit, _ in self.ranked)


def bottlenecks_of(subject: Subject, seconds: float) -> Bottlenecks:
    limits = limits_in_use(subject)
    savings = None
    if subject.audit.feasible:
        savings = marginal_savings(subject.plan, Budget(seconds)) if limits else {}
    ranked = [(limit, (savings or {}).get(limit.key, _NOTHING)) for limit in limits]
    ranked = [(limit, saving) for limit, saving in ranked if limit.periods or saving.amount]
    ranked.sort(key=lambda pair: -pair[1].amount)
    listing = _table(subject, ranked, priced=savings is not None)
    if not subject.audit.feasible:
        return Bottlenecks(ranked, listing, "not feasible")
    if savings is None:
        return Bottlenecks(ranked, listing, "not solved")
    is_whole = all(saving.solved for saving in savings.values())
    windows = len(windows_of(subject.plan, seconds))
    return Bottlenecks(ranked, listing, "solved" if is_whole else "partly solved", windows)


def _table(subject: Subject, ranked: list[tuple[Bottleneck, Saving]], priced: bool) -> Table:
    when = subject.periods

    def saved(saving: Saving) -> Cell:
        text = ("" if saving.solved else "≤ ") + worth(saving.amount)
        return gauge(text, saving.amount, ranked[0][1].amount)

    rows = (
        (
            limit.company,
            limit.limit,
            when.spans(limit.periods) or "–",
            f"{limit.load:.0%}",
            *([saved(saving)] if priced else []),
        )
        for limit, saving in ranked
    )
    names = ["Company", "Limit", f"Full in these {when.noun}s"]
    numbers = ["Mean load", *(["One more saves"] if priced else [])]
    return table("Bottlenecks", names, numbers, rows, "No company reaches a limit.")
