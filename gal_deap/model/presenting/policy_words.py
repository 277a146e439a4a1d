"""A line on each policy, for the terminal and for a workbook's overview."""

from collections.abc import Iterator

import numpy as np

from gal_deap.model.presenting.standing import (
    BINDS,
    BROKEN,
    MISSED,
    NO_MIN,
    Savings,
    Standing,
    figure_of,
    rounded,
)
from gal_deap.model.problem import Ints
from gal_deap.wording import count, cut_short, figure, some

_MOST_LINES = 25


def policy_lines(standing: Standing, savings: Savings) -> list[str]:
    """Those that reach a limit come first, and those with nothing in them last."""
    rank = standing.is_tight * 2 + standing.accounts.used
    policies = sorted(standing.by_policy(), key=lambda one: -rank[one[1]].max(initial=0))
    lines = [f"{name}: {'; '.join(_facts(standing, rows, savings))}." for name, rows in policies]
    return cut_short(lines, _MOST_LINES, "... and {:,} more; the table policies has them all.")


def saving_text(standing: Standing, total: int, saving: float) -> str:
    eased = standing.text(total, standing.eased_to[total])
    amount = f"about {figure(rounded(saving))}" if round(saving, 2) else "nothing"
    return f"{eased} would save {amount}"


def _facts(standing: Standing, rows: Ints, savings: Savings) -> Iterator[str]:
    accounts = standing.accounts
    if not len(rows):
        yield "nothing in it"
        return
    yield from _of_one(standing, int(rows[0])) if len(rows) == 1 else _of_many(standing, rows)
    if known := [total for total in rows.tolist() if total in savings]:
        best = max(known, key=savings.__getitem__)
        whose = f" ({standing.keys(np.array([best]))[0]})" if len(rows) > 1 else ""
        yield saving_text(standing, best, savings[best]) + whose
    if round(cost := accounts.cost[rows].sum(), 2):
        yield f"costs {cost:,.2f}"
    if round(rebate := accounts.rebate[rows].sum(), 2):
        yield f"earns {rebate:,.2f}"


def _of_one(standing: Standing, total: int) -> Iterator[str]:
    value, limits = standing.text(total, standing.value[total]), standing.limits_text(total)
    key = standing.keys(np.array([total]))[0]
    yield (value or "nothing") + f" for {key}" * bool(key) + f" ({limits})" * bool(limits)
    if status := standing.status[total]:
        yield status
    if not np.isnan(ahead := standing.thresholds[1][total]):
        rebate = "the next rebate" if standing.accounts.share[total] else "a rebate"
        missing = figure_of(ahead - standing.accounts.amount[total])
        yield f"{missing} short of {rebate}"


def _of_many(standing: Standing, rows: Ints) -> Iterator[str]:
    values = np.nan_to_num(standing.value[rows])
    least, most = (standing.text(int(rows[0]), value) for value in (values.min(), values.max()))
    limits = {standing.limits_text(total) for total in _distinct_limits(standing, rows).tolist()}
    shared = f" ({limits.pop()})" if len(limits) == 1 and "" not in limits else ""
    size = f"from {least} to {most}" if least != most else f"of {most}"
    yield f"{count(len(rows), 'total')} {size}{shared}"
    for status in BROKEN, MISSED, BINDS, NO_MIN:
        if len(found := rows[standing.status[rows] == status]):
            keys = standing.keys(found[:3])
            is_brief = len(found) <= 2 and not any("," in key for key in keys)
            yield f"{status} for {some(keys) if is_brief else f'{len(found):,} of them'}"


def _distinct_limits(standing: Standing, rows: Ints) -> Ints:
    """The first total, and one whose limits differ, if any does."""
    least, most = standing.totals.least[rows], standing.totals.most[rows]
    return rows[[0, int(((least != least[0]) | (most != most[0])).argmax())]]
