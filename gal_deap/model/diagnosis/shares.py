"""Too few parts, each with too small a share: six suppliers of at most 15% each.

No LP sees that, and a search has to try every choice of them.
"""

from itertools import product

import numpy as np

from gal_deap.model.policies import LOTS, Policy
from gal_deap.model.policies.totals import Members
from gal_deap.model.problem import Mask, Problem
from gal_deap.wording import amount, rounded_away

_MARGIN = 1e-4
"""Well beyond what the audit's tolerances add up to."""


def too_few_shares(problem: Problem, must_be_made: Mask) -> str | None:
    """`must_be_made` marks the items of which every plan has a lot."""
    rows, with_past = problem.policies.rows, {past.policy for past in problem.policies.past}
    named = {policy.name: policy for policy in rows if policy.name not in with_past}
    counts = [one for one in named.values() if one.count and one.max is not None]
    shares = [one for one in named.values() if one.per in named and one.max is not None]
    for count, share in product(counts, shares):
        base = named[share.per or ""]
        if _divide_one_whole(count, share, base) and (
            proof := _proof(problem, count, share, base, must_be_made)
        ):
            return proof
    return None


def _divide_one_whole(count: Policy, share: Policy, base: Policy) -> bool:
    return (
        len({(one.of, one.where, one.period, one.until) for one in (count, share, base)}) == 1
        and set(base.of) <= set(LOTS)
        and (share.measure, share.weight) == (base.measure, base.weight)
        and set(base.each) == set(count.each)
        and set(share.each) == {*count.each, *count.count}
    )


def _proof(
    problem: Problem, count: Policy, share: Policy, base: Policy, must_be_made: Mask
) -> str | None:
    ledger, totals = problem.ledger, problem.ledger.totals
    counted, shared, whole = (
        ledger.members.take(totals.policy[ledger.members.total] == ledger.policies.index(one))
        for one in (count, share, base)
    )
    if len(shared) < len(whole):  # What is blank in the counted column has no limit.
        return None
    most = np.where(np.isinf(totals.penalty), totals.most, np.inf)
    parts, largest = np.zeros((2, len(totals)))
    parts[whole.total] = np.floor(most[totals.counted_in[counted.total]] * (1 + _MARGIN))
    np.maximum.at(largest, whole.total, most[shared.total])
    is_limited = np.isfinite(parts + largest) & (parts > 0) & (largest > 0)
    for total in np.flatnonzero(is_limited & _is_never_empty(problem, whole, must_be_made)):
        if (reach := parts[total] * largest[total]) < 1 - _MARGIN:
            cells = ", ".join(ledger.key(int(total)).values())
            percent, needed = 100 * largest[total], np.ceil((1 - _MARGIN) / largest[total])
            return (
                f"the policies {count.name!r} and {share.name!r} cannot hold together: "
                f"{amount(parts[total])} times {amount(percent)}% is only {amount(100 * reach)}% "
                f"of {base.name!r}{f' for {cells}' * bool(cells)}. One of these must give:\n"
                f"  {count.name}: its max would have to rise from {amount(parts[total])} to at "
                f"least {amount(needed)}.\n"
                f"  {share.name}: its max would have to rise from {amount(percent)}% to at least "
                f"{amount(rounded_away(100 / parts[total], percent))}%."
            )
    return None


def _is_never_empty(problem: Problem, lots: Members, must_be_made: Mask) -> Mask:
    """The totals to which every lot adds, of some item that must be made."""
    offers, breaks, items = problem.offers, problem.price_breaks, len(problem.items)
    has_price = offers.unit_cost > 0
    has_price[breaks.offer[breaks.unit_cost == 0]] = False
    lots = lots.take(
        (lots.per_unit > 0) | ((lots.per_spend > 0) & has_price[lots.source, lots.period])
    )
    keys, inside = np.unique(lots.total * items + offers.item[lots.source], return_counts=True)
    total, item = np.divmod(keys, items)
    is_sure = must_be_made[item] & (inside == np.bincount(offers.item)[item] * problem.periods)
    return np.isin(np.arange(len(problem.ledger.totals)), total[is_sure])
