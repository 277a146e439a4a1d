"""Sentences on a plan, for the terminal and for the first sheet of its workbook."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from gal_deap.model.audit import Audit
from gal_deap.model.exclusion import lapses
from gal_deap.model.labels import pool_label, stock_label
from gal_deap.model.periods import span_name
from gal_deap.model.problem import Floats, Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.revision import Revision
from gal_deap.wording import count, cut_short, figure

_MOST_NAMED = 3
_VISIBLE = 0.005
"""A smaller amount would be printed as 0."""


def breaches(result: Result, most: int) -> list[str]:
    if not result.breaches:
        return []
    lines = [f"Rule {one.rule}: {one.message}" for one in result.breaches]
    title = "No plan was found that keeps every limit. This one breaks these:"
    return [title, *cut_short(lines, most, "... and {:,} more; --json lists all")]


def terms(problem: Problem) -> Iterator[str]:
    """What a plan was made under, besides the data."""
    if (price := problem.partial_shortage_cost) is not None:
        yield (
            f"Partial plan: items without a shortage_cost were given one of {figure(price)} "
            "a unit. That is a penalty, not money."
        )
    if problem.frozen_periods:
        yield f"The lots of {span_name(problem, range(problem.frozen_periods))} are frozen."
    if problem.excluded:
        yield f"Planned without {', '.join(problem.excluded)}."
        yield from lapses(problem)


def strains(problem: Problem, verdict: Audit) -> Iterator[str]:
    """Where a plan pays for passing a limit: the cost alone does not say how far."""
    orders = (problem.items[item] for item in problem.demand.item)
    pools = (pool_label(problem, pool) for pool in range(len(problem.pools)))
    stocks = [stock_label(problem, stock) for stock in range(len(problem.stocks))]
    waste = verdict.waste
    for title, words in {
        "Units never delivered": largest(orders, verdict.shortage.sum(axis=1)),
        "Units written off": "" if waste is None else largest(stocks, waste.sum(axis=1)),
        "Hours of overtime": largest(pools, verdict.overtime.sum(axis=1)),
        "Most units below safety stock": largest(stocks, verdict.below_safety.max(axis=1)),
    }.items():
        if words:
            yield f"{title}: {words}."


def earnings(verdict: Audit) -> Iterator[str]:
    if verdict.revenue is not None:
        lost, penalty = round(verdict.lost_revenue, 2), round(verdict.partial_penalty, 2)
        why = f" The cost counts {lost:,.2f} of lost sales, which the margin does not count twice."
        yield (
            f"Revenue {verdict.revenue:,.2f}, margin {verdict.margin:,.2f}."
            + why * bool(lost)
            + f" The margin leaves out the partial plan's penalty of {penalty:,.2f}."
            * bool(penalty)
        )


def moves(revision: Revision | None) -> Iterator[str]:
    if revision is None:
        return
    lots = count(revision.kept + revision.moved, "lot")
    how = f" ({revision.resized:,} resized, {revision.dropped:,} dropped)" if revision.moved else ""
    yield f"Lots moved: {revision.moved:,} of the start's {lots}{how}; {revision.added:,} added."
    if revision.forgone >= _VISIBLE:
        yield f"Moving more of them would save {revision.forgone:,.2f}; --change-cost 0 does that."


def quality(result: Result) -> str:
    given = ", given the frozen lots" if result.plan.problem.frozen_periods else ""
    if result.breaches:
        return f"The plan has {count(len(result.breaches), 'breach', 'breaches')}, listed above."
    if result.status == "optimal":
        return f"The plan is proven optimal (gap 0.00%){given}."
    if result.lower_bound is None:
        return "The plan is feasible. There is no lower bound, so the gap is unknown."
    gap = "" if result.gap is None else f", gap {result.gap:.2%}"
    bound = f"Lower bound {result.lower_bound:,.2f}{gap}"
    return f"The plan is feasible. {bound}{given}."


def largest(names: Iterable[str], amounts: Floats) -> str:
    """The names with the largest totals, each with its total. Empty if all are 0."""
    totals: dict[str, float] = defaultdict(float)
    for name, amount in zip(names, amounts.tolist(), strict=True):
        totals[name] += amount
    found = [entry for entry in Counter(totals).most_common() if entry[1] >= _VISIBLE]
    named = [f"{name} ({figure(total)})" for name, total in found[:_MOST_NAMED]]
    more = f" and {len(found) - len(named):,} more" if len(found) > len(named) else ""
    return ", ".join(named) + more
