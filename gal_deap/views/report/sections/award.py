"""The award of a plan that only buys."""

from dataclasses import dataclass
from math import isnan

from gal_deap.model.presenting.award import Award, only_buys
from gal_deap.views.report.table import Noted, Table, gauge, table
from gal_deap.views.subject import Subject
from gal_deap.views.text import money, percent, quantity
from gal_deap.wording import natural_order


@dataclass(frozen=True)
class AwardSection:
    spend: float
    rebates: float
    winners: int
    bidders: Table
    items: Table
    undercut: int
    """How many awards have a runner-up that could supply them for less."""


def award_of(subject: Subject) -> AwardSection | None:
    if not only_buys(subject.plan):
        return None
    award = Award(subject.plan, subject.audit)
    bidders, names = award.bidders(), subject.problem.companies
    rows = (
        (
            names[bidders.company[at]],
            f"{bidders.wins[at]:,} of {bidders.bids[at]:,}",
            _money_if_any(bidders.spend[at]),
            gauge(percent(share), share, bidders.share.max()),
            _money_if_any(bidders.rebate[at]),
            _money_if_any(net),
        )
        for at, (share, net) in enumerate(zip(bidders.share, bidders.net, strict=True))
    )
    numbers = ["Items won", "Spend", "Share", "Rebate", "Net cost"]
    return AwardSection(
        spend=bidders.spend.sum(),
        rebates=bidders.rebate.sum(),
        winners=int((bidders.wins > 0).sum()),
        bidders=table("By bidder", ["Bidder"], numbers, rows),
        items=_items(award),
        undercut=int(award.is_undercut.sum()),
    )


def _money_if_any(amount: float) -> str:
    return money(amount) if amount and not isnan(amount) else "–"


def _items(award: Award) -> Table:
    items = [award.problem.items[item] for item in award.item]
    winners, rivals = award.companies(award.winners), award.companies(award.runners_up)
    ours, theirs, notes = award.winners.landed, award.runners_up.landed, list(award.notes())
    rows = (
        (
            items[at],
            Noted(winners[at], f"{award.share[at]:.0%} of the item" if award.share[at] < 1 else ""),
            Noted(rivals[at] or "–", notes[at]),
            quantity(award.quantity[at]),
            _landed(ours[at], award.quantity[at]),
            _landed(theirs[at], award.quantity[at]),
            _difference(ours[at], theirs[at]),
        )
        for at in sorted(range(len(items)), key=lambda at: natural_order(items[at]))
    )
    numbers = ["Quantity", "Winner's landed cost", "Runner-up's landed cost", "Runner-up is"]
    return table("By item", ["Item", "Winner", "Runner-up"], numbers, rows)


def _landed(cost: float, units: float) -> Noted:
    if isnan(cost):
        return Noted("–", "")
    each = cost / units
    return Noted(money(cost), f"{money(each) if each >= 1 else quantity(each)} each")


def _difference(ours: float, theirs: float) -> str:
    if isnan(theirs):
        return "–"
    if not round(theirs - ours, 2):
        return "level"
    size = percent(abs(theirs / ours - 1)) if ours else money(theirs)
    return f"{size} {'dearer' if theirs > ours else 'cheaper'}"
