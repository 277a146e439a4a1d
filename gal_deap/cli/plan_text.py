"""What `solve` and `check` print about a plan."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import isnan
from typing import TYPE_CHECKING, Any

from gal_deap.wording import figure, natural_order

if TYPE_CHECKING:
    from gal_deap.model.audit import Audit
    from gal_deap.model.plan import Plan
    from gal_deap.model.presenting.award import Award

_MOST_ITEMS = 40
_WIDTH, _WIDEST_ITEM = 100, 30


def plan_text(plan: "Plan", verdict: "Audit", savings: Mapping[int, float] | None = None) -> str:
    from gal_deap.model.presenting.award import Award, only_buys
    from gal_deap.model.presenting.open_orders import open_orders, order_lines
    from gal_deap.model.presenting.outcome import earnings, strains
    from gal_deap.model.presenting.spending import with_purchases_apart
    from gal_deap.model.presenting.surplus import surplus_notes

    sections = (
        surplus_notes(plan, verdict),
        _award_lines(Award(plan, verdict)) if only_buys(plan) else _partner_lines(plan),
        _store_lines(plan) if only_buys(plan) else (),
        _policy_lines(verdict, savings or {}),
        _cost_lines(with_purchases_apart(plan, verdict.cost_parts)),
        earnings(verdict),
        strains(plan.problem, verdict),
        order_lines(open_orders(plan, verdict)),
    )
    return "\n\n".join(filter(None, map("\n".join, sections)))


def saved_savings(plan: "Plan", verdict: "Audit", summary: Mapping[str, Any]) -> dict[int, float]:
    """Worked out afresh. The summary counts as a proof only for the same data and cost."""
    if verdict.policies is None:
        return {}
    from gal_deap.model.optimality import is_proven
    from gal_deap.solving.easing import savings_of

    bound, is_same = (
        summary.get("lower_bound"),
        summary.get("fingerprint") == plan.problem.fingerprint,
    )
    return savings_of(
        plan, is_same and isinstance(bound, int | float) and is_proven(verdict.cost, bound)
    )


def partner_records(plan: "Plan") -> list[dict[str, str]]:
    """With `make_or_buy` for a problem in which anything can be bought."""
    problem, bought = plan.problem, plan.problem.offers.bought
    keys = ("company", "item", "make_or_buy")[: 2 + bool(bought.any())]
    used = plan.used_offers().nonzero()[0].tolist()
    rows = ((*problem.offer_names(offer), "buy" if bought[offer] else "make") for offer in used)
    return [dict(zip(keys, row, strict=False)) for row in dict.fromkeys(rows)]


def _partner_lines(plan: "Plan") -> Iterator[str]:
    """The chosen companies by item, and then those that only keep or pass on goods."""
    chosen = defaultdict(list)
    for record in partner_records(plan):
        mark = " (bought)" if record.get("make_or_buy") == "buy" else ""
        chosen[record["item"]].append(record["company"] + mark)
    shown = [(" ".join(item.split()), names) for item, names in chosen.items()][:_MOST_ITEMS]
    column = min(max((len(item) for item, _ in shown), default=0), _WIDEST_ITEM)
    yield "Partners" if chosen else "Partners: no offer is used"
    for item, companies in shown:
        head = f"  {item:<{column}}  "
        indents: dict[str, Any] = {"initial_indent": head, "subsequent_indent": " " * (column + 4)}
        yield from textwrap.wrap(", ".join(companies), _WIDTH + len(head) - column, **indents)
    if hidden := len(chosen) - len(shown):
        yield f"  ... and {hidden:,} more items; --json and the saved plan list them all"
    yield from _store_lines(plan)


def _store_lines(plan: "Plan") -> Iterator[str]:
    problem, storing = plan.problem, plan.used_companies()
    storing[problem.offers.company[plan.used_offers()]] = False
    if keepers := sorted(set(problem.stores.company[storing[problem.stores.company]])):
        names = ", ".join(problem.companies[company] for company in keepers)
        yield from textwrap.wrap(f"Used for their stores: {names}", _WIDTH, subsequent_indent="  ")


def _award_lines(award: "Award") -> Iterator[str]:
    problem, won, rival = award.problem, award.winners, award.runners_up
    items = [problem.items[item] for item in award.item]
    order = sorted(range(len(items)), key=lambda at: natural_order(items[at]))[:_MOST_ITEMS]
    winners, rivals, notes = award.companies(won), award.companies(rival), list(award.notes())
    lines = [("item", "winner", "quantity", "landed cost", "runner-up", "landed cost", "")]
    for at in order:
        ours = winners[at], figure(award.quantity[at]), _money(won.landed[at])
        lines.append((items[at], *ours, rivals[at], _money(rival.landed[at]), notes[at]))
    yield "Award, with both bids priced at the quantity awarded"
    yield from aligned(lines, "<<>><><")
    if hidden := len(items) - len(order):
        yield f"  ... and {hidden:,} more; the saved plan lists them all"

    bidders = award.bidders()
    chosen = bidders.take(bidders.wins > 0)
    totals = [("bidder", "items", "spend", "share", "rebate" * bool(chosen.rebate.any()))]
    for at in range(min(len(chosen), _MOST_ITEMS)):
        name, rebate = problem.companies[chosen.company[at]], chosen.rebate[at]
        spend = _money(chosen.spend[at]), f"{chosen.share[at]:.1%}"
        totals.append((name, f"{chosen.wins[at]:,}", *spend, _money(rebate) if rebate else ""))
    yield f"\nBidders: {len(chosen):,} of {len(bidders):,} chosen"
    yield from aligned(totals, "<>>>>")
    if len(chosen) > _MOST_ITEMS:
        yield f"  ... and {len(chosen) - _MOST_ITEMS:,} more"


def _money(amount: float) -> str:
    return "" if isnan(amount) else f"{amount:,.2f}"


def aligned(lines: Sequence[Sequence[str]], sides: str) -> Iterator[str]:
    """Indented columns, each flush with its side: `<` or `>`."""
    cells = [[" ".join(cell.split()) for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        columns = (f"{cell:{s}{w}}" for cell, s, w in zip(line, sides, widths, strict=True))
        yield "  ".join(["", *columns]).rstrip()


def _policy_lines(verdict: "Audit", savings: Mapping[int, float]) -> Iterator[str]:
    from gal_deap.model.presenting.policy_words import policy_lines
    from gal_deap.model.presenting.standing import Standing

    if verdict.policies and verdict.policies.are_shown:
        yield "Policies"
        for line in policy_lines(Standing(verdict.policies), savings):
            yield from textwrap.wrap(line, _WIDTH, initial_indent="  ", subsequent_indent="    ")


def _cost_lines(cost_parts: Mapping[str, float]) -> list[str]:
    amounts = {**cost_parts, "total": sum(cost_parts.values())}
    column = max(len(f"{amount:,.2f}") for amount in amounts.values())
    return ["Cost", *(f"  {part:<13}{amount:>{column},.2f}" for part, amount in amounts.items())]
