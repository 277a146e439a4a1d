"""Keeping the policies' totals current. Edits book their changes, and the repair settles them."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state import totals
from gal_deap.engines.lots.state.journal import save
from gal_deap.engines.lots.state.rules import is_overloaded
from gal_deap.engines.lots.state.totals import ACTIVE, AMOUNT, BREACHED, PAID, SPEND, TALLIES, tally
from gal_deap.engines.lots.state.workspace import NONE, Workspace

_HELD = 1e-6  # less is no stock to the model


@step
def book(w: Workspace, cell: int, units: float, spend: float, actives: int) -> None:
    for member in range(w.first_member[cell], w.first_member[cell + 1]):
        total = w.member_total[member]
        was_used = totals.is_used(w, total)
        _add(w, total, totals.part_of(w, member, units, spend, actives), spend, actives)
        if w.counted_in[total] != NONE and totals.is_used(w, total) != was_used:
            _add(w, w.counted_in[total], float(actives), 0.0, actives)
    w.work += 2 * (w.first_member[cell + 1] - w.first_member[cell])


@step
def _add(w: Workspace, total: int, amount: float, spend: float, actives: int) -> None:
    _save_tallies(w, total)
    first = TALLIES * total
    w.tallies[first + ACTIVE] += actives
    # An idle total starts afresh, so that no rounding error takes a step.
    is_active = w.tallies[first + ACTIVE] > 0.0
    w.tallies[first + AMOUNT] = w.tallies[first + AMOUNT] + amount if is_active else 0.0
    w.tallies[first + SPEND] = w.tallies[first + SPEND] + spend if is_active else 0.0
    unsettle(w, total)


@inlined
def _save_tallies(w: Workspace, total: int) -> None:
    for row in range(w.first_tally_row[total], w.last_tally_row[total] + 1):
        save(w, row)


@inlined
def unsettle(w: Workspace, total: int) -> None:
    if not w.is_unsettled[total]:
        w.is_unsettled[total] = 1
        w.unsettled[w.unsettled_count] = total
        w.unsettled_count += 1


@step
def book_stock(w: Workspace, stock: int) -> None:
    """An edit changes a stock in many periods, so it is booked only once it has been repaired."""
    dust = max(2.0 * w.dust[w.stock_item[stock]], _HELD)
    save(w, w.booked_row + stock)
    for t in range(w.periods):
        before, level = w.booked_stock[stock, t], w.stock[stock, t]
        level = level if level > dust else 0.0
        if level != before:
            w.booked_stock[stock, t] = level
            actives = int(level > 0.0) - int(before > 0.0)
            book(w, totals.stock_cell(w, stock, t), level - before, 0.0, actives)


@step
def settle(w: Workspace) -> None:
    """Bring the cost, and the count of breaches, up to date with what has been booked."""
    for position in range(w.unsettled_count):
        total = w.unsettled[position]
        for each in range(w.first_dependent[total], w.first_dependent[total + 1]):
            unsettle(w, w.dependent[each])
    for position in range(w.unsettled_count):
        _settle_total(w, w.unsettled[position])
    w.work += w.unsettled_count
    w.unsettled_count = 0


@inlined
def _settle_total(w: Workspace, total: int) -> None:
    w.is_unsettled[total] = 0
    due = totals.charge(w, total, 0.0, 0.0, 0.0, totals.base_of(w, total))
    breach = int(totals.is_breached(w, total)) - tally(w, total, BREACHED)
    if due != tally(w, total, PAID) or breach != 0.0:
        _save_tallies(w, total)
        w.cost += due - tally(w, total, PAID)
        w.tallies[TALLIES * total + PAID] = due
        w.tallies[TALLIES * total + BREACHED] += breach
    if breach != 0.0:
        _save_tallies(w, w.totals)
        w.tallies[TALLIES * w.totals] += breach
        w.spoilt = w.move if w.is_reserved[total] and breach > 0.0 else w.spoilt
    pool = w.step_pool[total]
    if pool != NONE and w.overrun_rate == 0.0 and is_overloaded(w, pool, w.step_period[total]):
        w.spoilt = w.move


@step
def settle_all(w: Workspace) -> None:
    for total in range(w.totals):
        unsettle(w, total)
    settle(w)
