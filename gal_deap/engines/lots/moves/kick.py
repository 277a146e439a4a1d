"""A change of partners that is made whatever it costs, to leave a deep local optimum."""

from gal_deap.engines.compiling.jit import entry_point, step
from gal_deap.engines.lots.mending.admission import admit
from gal_deap.engines.lots.mending.mend import begin_move, mend
from gal_deap.engines.lots.mending.permits import IF_NEEDED
from gal_deap.engines.lots.mending.withdraw import dismiss
from gal_deap.engines.lots.moves.companies import add_company, drop_company
from gal_deap.engines.lots.moves.kinds import DROP_COMPANY
from gal_deap.engines.lots.moves.partners import attract, replace_offer
from gal_deap.engines.lots.state.chance import chance, uniform
from gal_deap.engines.lots.state.journal import keep, undo
from gal_deap.engines.lots.state.picks import unused_offer, used_offer_of_item
from gal_deap.engines.lots.state.workspace import HUGE, NONE, Workspace

_ATTEMPTS = 5
_COMPANY_SHARE = 0.5
_VISITS_PER_ITEM = 5
_DROP_SHARE, _ADD_SHARE = 0.2, 0.2


@entry_point
def kick(w: Workspace, item: int) -> int:
    """Returns the offer that was forced in or out, or NONE if no change was feasible."""
    for _ in range(_ATTEMPTS):
        if w.kind_prior[DROP_COMPANY] > 0.0 and chance(w, _COMPANY_SHARE):
            offer = _kick_company(w, item)
            if offer != NONE:
                return offer
        draw = uniform(w)
        adds = draw < _ADD_SHARE
        offer = unused_offer(w, item) if adds else used_offer_of_item(w, item)
        if offer < 0:
            continue
        begin_move(w, IF_NEEDED)
        edited = _force_in(w, offer) if adds else _force_out(w, offer, draw > 1 - _DROP_SHARE)
        if (
            edited
            and mend(w, _VISITS_PER_ITEM * len(w.behind), HUGE)
            and (w.activity[offer] > 0) == adds
        ):
            keep(w)
            return offer
        undo(w)
    return NONE


@step
def _kick_company(w: Workspace, item: int) -> int:
    """Drop a company, add one, or both. Returns an offer that came or went with it."""
    begin_move(w, IF_NEEDED)
    draw = uniform(w)
    added = add_company(w, item) if draw < 0.6 else NONE
    dropped = drop_company(w, item) if draw > 0.3 else NONE
    company = dropped if added == NONE else added
    if company != NONE and mend(w, _VISITS_PER_ITEM * len(w.behind), HUGE):
        for offer in range(w.first_offer[item], w.first_offer[item + 1]):
            if w.stock_company[offer] == company and (w.activity[offer] > 0) == (added != NONE):
                keep(w)
                return offer
    undo(w)
    return NONE


@step
def _force_in(w: Workspace, offer: int) -> bool:
    if not admit(w, offer):
        return False
    attract(w, offer, True)
    return True


@step
def _force_out(w: Workspace, offer: int, without_successor: bool) -> bool:
    if without_successor and w.sources[w.stock_item[offer]] > 1:
        dismiss(w, offer)
        return True
    return replace_offer(w, offer)
