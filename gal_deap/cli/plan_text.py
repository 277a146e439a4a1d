"""What `solve` and `check` print about a plan."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gal_deap.model.audit import Audit
    from gal_deap.model.plan import Plan

_MOST_ITEMS = 40
_WIDTH, _WIDEST_ITEM = 100, 30


def plan_text(plan: "Plan", verdict: "Audit") -> str:
    from gal_deap.model.presenting.outcome import strains
    from gal_deap.model.presenting.spending import with_purchases_apart

    costs = _cost_lines(with_purchases_apart(plan, verdict.cost_parts))
    sections = _partner_lines(plan), costs, strains(plan.problem, verdict)
    return "\n\n".join(filter(None, map("\n".join, sections)))


def partner_records(plan: "Plan") -> list[dict[str, str]]:
    """With `make_or_buy` for a problem in which anything can be bought."""
    records = [{"company": company, "item": item} for company, item in plan.partners()]
    bought = plan.problem.offers.bought
    if bought.any():
        for record, is_bought in zip(records, bought[plan.used_offers()], strict=True):
            record["make_or_buy"] = "buy" if is_bought else "make"
    return records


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
    problem, storing = plan.problem, plan.used_companies()
    storing[problem.offers.company[plan.used_offers()]] = False
    if keepers := sorted(set(problem.stores.company[storing[problem.stores.company]])):
        names = ", ".join(problem.companies[company] for company in keepers)
        yield from textwrap.wrap(f"Used for their stores: {names}", _WIDTH, subsequent_indent="  ")


def _cost_lines(cost_parts: Mapping[str, float]) -> list[str]:
    amounts = {**cost_parts, "total": sum(cost_parts.values())}
    column = max(len(f"{amount:,.2f}") for amount in amounts.values())
    return ["Cost", *(f"  {part:<13}{amount:>{column},.2f}" for part, amount in amounts.items())]
