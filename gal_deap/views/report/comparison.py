"""What changed between two plans. They are matched by name, since their data may differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isnan

from gal_deap.model.audit import OPTIONAL_PARTS
from gal_deap.model.columns import WASTE_PLACE
from gal_deap.views.findings import beyond_rounding, bottlenecks, late_deliveries, overtime_of
from gal_deap.views.pictures.costs import cost_parts
from gal_deap.views.report.changes import (
    Quantities,
    changed_rows,
    flows_by_name,
    side_by_side,
    within_periods,
)
from gal_deap.views.report.horizons import have_same_periods, shared_periods
from gal_deap.views.report.scenario import Scenario, same_amount
from gal_deap.views.report.sections.details import has_modes, lane_columns
from gal_deap.views.report.table import Table, table
from gal_deap.views.text import money, number, percent, quantity
from gal_deap.wording import count

_SIDES = ["Other plan", "This plan", "Change"]
_SAME = "No change."
_OTHER_PERIODS = "The plans are for different periods, so their costs are not compared."
_SHARED_ONLY = "The quantities below are those of the periods that both plans cover."


@dataclass(frozen=True)
class Comparison:
    """`tone` is "good" or "bad" only where both plans pass the audit."""

    name: str
    headline: str
    tone: str
    notes: list[str]
    overview: Table
    tables: list[Table]


def compare(this: Scenario, other: Scenario) -> Comparison:
    parts, recorded = _costs_of(other)
    before, after = sum(parts.values()), this.subject.audit.cost
    same_periods = have_same_periods(this, other)
    priced = same_periods and (recorded or not other.partial)
    sound = same_periods and this.subject.audit.feasible and _passes(other)
    tone = "" if not sound or same_amount(before, after) else "good" if after < before else "bad"
    # The saved rows of a plan that no longer fits its data come without modes.
    modes = not other.partial and any(has_modes(side.subject.problem) for side in (this, other))
    (old_offers, old_lanes), (new_offers, new_lanes) = (
        flows_by_name(other, modes),
        flows_by_name(this, modes),
    )
    used = [
        ("Offers used", *side_by_side(len(old_offers), len(new_offers), quantity)),
        ("Lanes used", *side_by_side(_lanes_in(old_lanes), _lanes_in(new_lanes), quantity)),
    ]
    if not same_periods:
        shared = shared_periods(this, other)
        old_offers, old_lanes = (within_periods(old, shared) for old in (old_offers, old_lanes))
        own = {period: period for period in shared.values()}
        new_offers, new_lanes = (within_periods(new, own) for new in (new_offers, new_lanes))
    offers, lanes = changed_rows(old_offers, new_offers), changed_rows(old_lanes, new_lanes)
    new_parts = this.subject.audit.cost_parts
    if not recorded:
        parts, new_parts = cost_parts(other.subject), cost_parts(this.subject)
    totals = [
        *(_cost_rows(parts, new_parts) if priced else ()),
        *used,
        *(_service_rows(this, other) if same_periods else ()),
    ]
    headline = _headline(before, after, comparable=sound or (recorded and _passes(this)))
    return Comparison(
        name=other.name,
        headline=headline if same_periods else _OTHER_PERIODS,
        tone=tone,
        notes=[*_notes_on_data(this, other), *_notes_on_other(other, recorded)]
        if same_periods
        else [_SHARED_ONLY],
        overview=table("Totals", [""], _SIDES, totals),
        tables=[
            table("Partners and lots", ["Status", "Company", "Item"], _SIDES, offers, _SAME),
            table("Lanes and shipments", ["Status", *lane_columns(modes)], _SIDES, lanes, _SAME),
        ],
    )


def _lanes_in(flows: Quantities) -> int:
    return sum(destination != WASTE_PLACE for _, _, destination, *_ in flows)


def _passes(scenario: Scenario) -> bool:
    return scenario.subject.audit.feasible and not scenario.partial


def _costs_of(other: Scenario) -> tuple[Mapping[str, float], bool]:
    """The audit's prices or, for a plan whose own data is gone, the ones recorded with it."""
    audited, claimed = other.subject.audit.cost_parts, other.summary.get("cost_parts")
    if other.for_other_data and isinstance(claimed, Mapping):
        parts = [part for part in audited if part not in OPTIONAL_PARTS]
        parts += [part for part in OPTIONAL_PARTS if part in claimed]
        recorded = {part: number(claimed.get(part)) for part in parts}
        if not isnan(sum(recorded.values())):
            return recorded, True
    return audited, False


def _headline(before: float, after: float, comparable: bool) -> str:
    if not comparable:
        return "The costs cannot be compared, because a plan fails the audit."
    if same_amount(before, after):
        return "This plan costs the same as the other."
    share = f" ({percent(abs(after - before) / before)})" if before > 0 else ""
    direction = "less" if after < before else "more"
    return f"This plan costs {money(abs(after - before))}{share} {direction} than the other."


def _notes_on_data(this: Scenario, other: Scenario) -> Iterator[str]:
    ours, theirs = this.subject.problem, other.subject.problem
    if ours.excluded != theirs.excluded:
        yield (
            f"This plan excludes {', '.join(ours.excluded) or 'nothing'}; "
            f"the other excludes {', '.join(theirs.excluded) or 'nothing'}."
        )
    other_tables = ours.excluded == theirs.excluded or ours.source != theirs.source
    if ours != theirs and other_tables and not other.for_other_data:
        yield "The plans are for different data. Each is audited and priced on its own."
    if ours != theirs and this.subject.audit.feasible and not (this.optimal and other.optimal):
        yield "Without proof that both are optimal, some of the change may be due to the search."


def _notes_on_other(other: Scenario, recorded: bool) -> Iterator[str]:
    verdict = other.subject.audit
    if other.for_other_data:
        yield "The other plan was made for data that has since changed or moved."
    if recorded:
        yield "Its costs are those recorded with it, which cannot be checked now."
    if other.partial:
        yield "The other plan uses offers, lanes or periods that the present data lacks."
    elif not verdict.feasible:
        where = " on the present data" if other.for_other_data else ""
        breaches = count(len(verdict.violations), "breach", "breaches")
        first = verdict.violations[0].message
        yield f"The other plan fails the audit{where}, with {breaches}. The first: {first}."
    elif recorded:
        yield f"On the present data it passes the audit and would cost {money(verdict.cost)}."


def _cost_rows(old: Mapping[str, float], new: Mapping[str, float]) -> Iterator[Sequence[str]]:
    yield "Total cost", *side_by_side(sum(old.values()), sum(new.values()), money)
    for part in {**new, **old}:
        yield f"\u2003{part.capitalize()}", *side_by_side(old.get(part, 0), new.get(part, 0), money)


def _service_rows(this: Scenario, other: Scenario) -> Iterator[Sequence[str]]:
    if other.for_other_data or other.partial:
        return  # Its lateness and loads on its own data are not known.
    old, new = other.subject, this.subject
    late = [sum(entry.units for entry in late_deliveries(subject)) for subject in (old, new)]
    yield "Units late", *side_by_side(late[0], late[1], quantity)
    parts = {*old.audit.cost_parts, *new.audit.cost_parts}
    if "shortage" in parts:
        lost = [beyond_rounding(subject.audit.shortage).sum() for subject in (old, new)]
        yield "Units given up", *side_by_side(lost[0], lost[1], quantity)
    before, after = old.audit.trading(), new.audit.trading()
    for name in (name for name in after if name in before):
        form = quantity if name.startswith("units") else money
        yield name.replace("_", " ").capitalize(), *side_by_side(before[name], after[name], form)
    if "overtime" in parts:
        yield (
            "Hours of overtime",
            *side_by_side(overtime_of(old).sum(), overtime_of(new).sum(), quantity),
        )
    yield "Bottlenecks", *side_by_side(len(bottlenecks(old)), len(bottlenecks(new)), quantity)
