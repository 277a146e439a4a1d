"""Ways of changing the switches around one that is on."""

from gal_deap.engines.compiling.jit import step
from gal_deap.engines.lots.state.sampling import between, chance
from gal_deap.engines.setups.dual import set_switch
from gal_deap.engines.setups.state import NONE, SimplexState

CLOSE, OPEN, SHIFT, MERGE, SPLIT, SLIDE, PASS, TRADE, DISPLACE = range(9)
CLOSE_GROUP, OPEN_GROUP, SHIFT_GROUP, SWAP_PERIODS, TRADE_GROUPS, ROTATE, REPLACE_GROUP = range(
    9, 16
)
KINDS = REPLACE_GROUP + 1
OPENING = (OPEN, OPEN_GROUP, REPLACE_GROUP)

_DRAWS = 8


@step
def apply(w: SimplexState, kind: int, line: int, t: int) -> None:
    """It may change nothing."""
    if w.grid.shape[1] == 1:
        _change_partners(w, kind, line)
    elif kind == CLOSE:
        set_at(w, line, t, 0.0)
    elif kind == OPEN:
        set_at(w, line, _nearby(w, t), 1.0)
    elif kind == SHIFT:
        _shift(w, line, t, _nearby(w, t))
    elif kind == MERGE:
        _merge(w, line, t)
    elif kind == SPLIT:
        _shift(w, line, t, t - between(w, 1, 3))
        set_at(w, line, t + between(w, 1, 3), 1.0)
    elif kind == SLIDE:
        _slide(w, line, t)
    elif kind < CLOSE_GROUP:
        _change_two_lines(w, kind, line, t)
    elif kind == REPLACE_GROUP:
        _replace_group(w, line, _nearby(w, t))
    else:
        _change_group(w, kind, group_of(w, line), t)


@step
def _change_partners(w: SimplexState, kind: int, line: int) -> None:
    """Where there is no timing to change: close or open a line, or replace one or two."""
    if kind in (CLOSE, OPEN):
        set_at(w, line, 0, 1.0 * (kind == OPEN))
        return
    target = _idle_alternative(w, line)
    if target == NONE:
        return
    if kind in (TRADE, DISPLACE):
        rival, refuge = _displaced(w, target, line, kind == TRADE)
        if rival == NONE:
            return
        set_at(w, rival, 0, 0.0)
        set_at(w, refuge, 0, 1.0)
    set_at(w, line, 0, 0.0)
    set_at(w, target, 0, 1.0)


@step
def _displaced(w: SimplexState, target: int, line: int, swaps: bool) -> tuple[int, int]:
    """A rival of `target`, and where it goes: if it `swaps`, to the hours that `line` leaves."""
    for _ in range(_DRAWS):
        rival = _working_rival(w, target, 0)
        refuge = NONE if rival in (NONE, line) else _idle_alternative(w, rival)
        if refuge != NONE and (not swaps or w.rivals[refuge] == w.rivals[line]):
            return rival, refuge
    return NONE, NONE


@step
def _idle_alternative(w: SimplexState, line: int) -> int:
    for _ in range(_DRAWS):
        other = _member_of(w, w.alternatives[line])
        if not _is_on(w, other, 0):
            return other
    return NONE


@step
def _change_two_lines(w: SimplexState, kind: int, line: int, t: int) -> None:
    """A lot goes to another period or maker, and may push out one that has the hours there."""
    target = _member_of(w, w.alternatives[line]) if kind == PASS or chance(w, 0.3) else line
    period = t if target != line and chance(w, 0.6) else _nearby(w, t)
    if _switch(w, target, period) == NONE or (kind == PASS and target == line):
        return
    set_at(w, line, t, 0.0)
    set_at(w, target, period, 1.0)
    rival = NONE if kind == PASS else _working_rival(w, target, period)
    if rival == NONE:
        return
    set_at(w, rival, period, 0.0)
    if kind == TRADE:
        set_at(w, rival if target == line else _member_of(w, w.alternatives[rival]), t, 1.0)
    elif chance(w, 0.6):
        set_at(w, rival, _nearby(w, period), 1.0)


@step
def _change_group(w: SimplexState, kind: int, group: int, t: int) -> None:
    """The same for lines that a recipe links."""
    period, span = _nearby(w, t), between(w, 2, 7)
    rival = _working_rival(w, _member_of(w, group), period) if kind == TRADE_GROUPS else NONE
    for at in range(w.first_member[group], w.first_member[group + 1]):
        line = w.member[at]
        if kind == CLOSE_GROUP:
            set_at(w, line, t, 0.0)
        elif kind == OPEN_GROUP:
            set_at(w, line, period, 1.0)
        elif kind == SHIFT_GROUP:
            _shift(w, line, t, period)
        elif kind == ROTATE:
            for step_on in range(span):
                direction = 1 if period > t else -1
                _swap(w, line, t + step_on * direction, t + (step_on + 1) * direction)
        else:
            _swap(w, line, t, period)
    if rival != NONE:
        other = group_of(w, rival)
        for at in range(w.first_member[other], w.first_member[other + 1]):
            if not _is_member(w, group, w.member[at]):
                _swap(w, w.member[at], t, period)


@step
def _replace_group(w: SimplexState, line: int, t: int) -> None:
    """A group takes a period's hours from another, which may go to a period nearby."""
    rival = NONE if _is_on(w, line, t) else _working_rival(w, line, t)
    if rival == NONE:
        return
    own, other, period = group_of(w, line), group_of(w, rival), _nearby(w, t)
    period = period if chance(w, 0.5) else NONE
    for at in range(w.first_member[other], w.first_member[other + 1]):
        if _is_on(w, w.member[at], t):
            set_at(w, w.member[at], period, 1.0)
            if not _is_member(w, own, w.member[at]):
                set_at(w, w.member[at], t, 0.0)
    for at in range(w.first_member[own], w.first_member[own + 1]):
        set_at(w, w.member[at], t, 1.0)


@step
def _merge(w: SimplexState, line: int, t: int) -> None:
    """Two lots become one between them."""
    for later in range(t + 1, w.grid.shape[1]):
        if _is_on(w, line, later):
            set_at(w, line, later, 0.0)
            _shift(w, line, t, between(w, t + 1, max(later, t + 2)))
            return


@step
def _slide(w: SimplexState, line: int, t: int) -> None:
    """A few lots in a row move by a period."""
    direction, left = 1 if chance(w, 0.5) else -1, between(w, 2, 5)
    while left > 0 and 0 <= t < w.grid.shape[1]:
        if _is_on(w, line, t):
            _shift(w, line, t, t + direction)
            left -= 1
        t -= direction


@step
def _shift(w: SimplexState, line: int, t: int, period: int) -> None:
    if _is_on(w, line, t) and _switch(w, line, period) != NONE:
        set_at(w, line, t, 0.0)
        set_at(w, line, period, 1.0)


@step
def _swap(w: SimplexState, line: int, t: int, period: int) -> None:
    if _is_on(w, line, t) != _is_on(w, line, period):
        first, second = (t, period) if _is_on(w, line, t) else (period, t)
        _shift(w, line, first, second)


@step
def set_at(w: SimplexState, line: int, t: int, state: float) -> None:
    switch = _switch(w, line, t)
    if switch != NONE and w.least[switch] <= state <= w.most[switch]:
        set_switch(w, switch, state)


@step
def _switch(w: SimplexState, line: int, t: int) -> int:
    return w.grid[line, t] if 0 <= t < w.grid.shape[1] else NONE


@step
def _is_on(w: SimplexState, line: int, t: int) -> bool:
    switch = _switch(w, line, t)
    return switch != NONE and w.value[switch] > 0.0


@step
def _nearby(w: SimplexState, t: int) -> int:
    distance = 1
    while chance(w, 0.35):
        distance += 1
    return t + distance if chance(w, 0.5) else t - distance


@step
def _working_rival(w: SimplexState, line: int, t: int) -> int:
    for _ in range(_DRAWS):
        rival = _member_of(w, w.rivals[line])
        if rival != line and _is_on(w, rival, t):
            return rival
    return NONE


@step
def group_of(w: SimplexState, line: int) -> int:
    return w.group[between(w, w.first_group[line], w.first_group[line + 1])]


@step
def _member_of(w: SimplexState, group: int) -> int:
    return w.member[between(w, w.first_member[group], w.first_member[group + 1])]


@step
def _is_member(w: SimplexState, group: int, line: int) -> bool:
    for at in range(w.first_member[group], w.first_member[group + 1]):
        if w.member[at] == line:
            return True
    return False
