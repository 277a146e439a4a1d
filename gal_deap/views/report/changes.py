"""The lots and shipments that differ between two plans, matched by name."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from gal_deap.views.report.scenario import Scenario, same_amount
from gal_deap.views.text import quantity

Quantities = dict[tuple[str, ...], dict[int, float]]
"""By the names of an offer or lane, then by period."""


def flows_by_name(scenario: Scenario, modes: bool) -> tuple[Quantities, Quantities]:
    """What used offers make (nothing, if they only ship from stock) and what lanes carry."""
    (production, shipments), problem = scenario.rows(), scenario.subject.problem
    stores = set(map(problem.stock_names, problem.stocks.is_store.nonzero()[0].tolist()))
    offers: Quantities = defaultdict(dict)
    lanes: Quantities = defaultdict(dict)
    for company, item, period, made in production:
        offers[company, item][period] = offers[company, item].get(period, 0.0) + made
    for origin, item, destination, *mode, period, sent in shipments:
        by_period = lanes[origin, item, destination, *(mode if modes else ())]
        by_period[period] = by_period.get(period, 0.0) + sent
        if (origin, item) not in stores:
            offers.setdefault((origin, item), {})
    return offers, lanes


def within_periods(quantities: Quantities, periods: Mapping[int, int]) -> Quantities:
    """Those in the given periods, under their new numbers."""
    kept: Quantities = {names: {} for names, by_period in quantities.items() if not by_period}
    for names, by_period in quantities.items():
        for period in by_period.keys() & periods.keys():
            moved = kept.setdefault(names, {})
            moved[periods[period]] = moved.get(periods[period], 0.0) + by_period[period]
    return kept


def changed_rows(before: Quantities, after: Quantities) -> list[Sequence[str]]:
    """Dropped, added, changed in total and merely retimed entries, the largest first in each."""
    found = []
    for names in {**before, **after}:
        old, new = before.get(names, {}), after.get(names, {})
        totals = sum(old.values()), sum(new.values())
        kinds = {
            "dropped": names not in after,
            "added": names not in before,
            "changed": not same_amount(*totals),
            "retimed": not all(same_amount(old.get(t, 0), new.get(t, 0)) for t in {*old, *new}),
        }
        for rank, (kind, applies) in enumerate(kinds.items()):
            if applies:
                row = kind, *names, *side_by_side(*totals, quantity)
                found.append((rank, -abs(totals[1] - totals[0]), row))
                break
    return [row for *_, row in sorted(found)]


def side_by_side(before: float, after: float, form: Callable[[float], str]) -> tuple[str, str, str]:
    unchanged = same_amount(before, after) or form(before) == form(after)
    change = "–" if unchanged else ("+" if after > before else "−") + form(abs(after - before))
    return form(before), form(after), change
