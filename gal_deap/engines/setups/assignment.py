"""For given sites, anneal which offers are used, with the cheapest quantities for each trial.

With one source for each item this is the generalised assignment problem. Hours may be overrun at
a price that rises while they are, as in Yagiura, Ibaraki and Glover (2004).
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from gal_deap.engines.setups.annealing import anneal, ensure_compiled
from gal_deap.engines.setups.lines import Lines
from gal_deap.engines.setups.moves import CLOSE, DISPLACE, OPEN, PASS, TRADE
from gal_deap.engines.setups.search import STAGE, Span
from gal_deap.engines.setups.tableau import Tableau
from gal_deap.milp.choice import Appraisal, PartnerChoice
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.linear import Builder, LinearModel, listing
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import ranks
from gal_deap.model.topology import contested_offers

_RIVALS = 1.6
"""Offers that take part for each one in use, besides those."""
_FIRST_PENALTY, _RISE, _FALL = 12.0, 1.12, 0.95
"""An overrun of one offer's usual hours costs so many times the temperature's unit at first."""
_MOST_LAST_STAGES = 30
_OVERRUN = 1e-9


def assigned(
    choice: PartnerChoice,
    is_open: Mask,
    appraisal: Appraisal,
    span: Span,
    seed: int,
    stop: Callable[[], bool],
    start: Mask | None = None,
) -> Plan | None:
    """A plan of the choice's problem that keeps the limits on partners, and may break other rules.

    `appraisal` is of these sites. The anneal begins with the offers of `start`, or else the LP's.
    The rates of `span` are temperatures here, in what an item's second-best offer costs more.
    """
    problem, split = choice.problem, appraisal.formulation.plan(appraisal.values)
    contested = contested_offers(problem)
    contested[choice.sites.offers] = False
    used = _within_limits(split) if start is None else start
    if not (contested & used).any():
        return split
    regret = np.full(len(problem.stocks), inf)
    np.minimum.at(regret, problem.lanes.origin, appraisal.regret)
    regret = np.where(contested & ~used, regret[: len(used)], inf)
    rivals = np.argsort(regret, kind="stable")[: round(_RIVALS * (contested & used).sum())]
    rivals = rivals[np.isfinite(regret[rivals])]
    takes_part = np.append(used | ~contested, np.ones(len(problem.stocks) - len(used), dtype=bool))
    takes_part[rivals] = True
    formulation = choice.formulation(takes_part[problem.lanes.origin] & (appraisal.regret < inf))
    offers = np.flatnonzero(contested & (formulation.partners.use >= 0))
    if not len(offers):
        return split
    money = float(np.abs(regret[rivals]).mean() if len(rivals) else 0.0)
    money = money or _OVERRUN + 1e-3 * formulation.model.cost @ formulation.model.upper.clip(max=1)
    search = _Anneal(formulation, choice.with_sites(formulation, is_open), offers, money, seed)
    values = search.run(used[offers].astype(np.float64), _usual_hours(split), span, stop)
    return None if values is None else formulation.plan(values)


def _within_limits(plan: Plan) -> Mask:
    """The plan's offers, less the smallest of those that are too many."""
    problem, made = plan.problem, plan.production.sum(axis=1)
    used, offers = plan.used_offers(), problem.offers
    share = made / np.bincount(offers.item, made)[offers.item].clip(DUST)
    for group, most in (
        (offers.item, problem.item_rules.max_sources),
        (offers.company, problem.company_rules.max_items),
    ):
        used &= ranks(group, -share * used) < most[group]
    return used


def _usual_hours(plan: Plan) -> float:
    hours = plan.production * plan.problem.offers.unit_time[:, None]
    return float(hours.sum() / max(np.count_nonzero(hours), 1)) or 1.0


class _Anneal:
    def __init__(
        self, formulation: Formulation, model: LinearModel, offers: Ints, money: float, seed: int
    ) -> None:
        ensure_compiled()
        self._width, builder = len(model.cost), Builder.on_top_of(model, formulation.start)
        rows = np.flatnonzero(formulation.builder.rows_named("hours"))
        self._overrun = builder.columns(listing("overrun", "number", rows >= 0))
        builder.put(rows, self._overrun, -1.0)
        model = builder.finish()[0]
        # Only a MILP needs these bounds, and they keep the rows from being substituted away.
        upper = model.upper.copy()
        upper[formulation.ship[formulation.ship >= 0]] = inf
        lines = Lines.of_offers(formulation, offers)
        self._tableau = Tableau(replace(model, upper=upper), lines, money)
        w = self._tableau.state
        w.scale[:], w.seed = 1.0, (seed + 1) * 0x9E37
        problem = formulation.scope.structure.problem
        most_sources = problem.item_rules.max_sources[problem.offers.item[offers]]
        splits = problem.offers.fixed_cost[offers].any() or (most_sources > 1).any()
        w.kind_weight[[PASS, TRADE, DISPLACE, CLOSE, OPEN]] = 3, 5, 2, splits, splits
        w.kind_weight /= w.kind_weight.sum()

    def run(
        self, switches: Floats, hours: float, span: Span, stop: Callable[[], bool]
    ) -> Floats | None:
        """The values of the cheapest state without an overrun that a stage ended in or passed."""
        tableau, w = self._tableau, self._tableau.state
        price = np.full(len(self._overrun), _FIRST_PENALTY * tableau.money / hours)
        best, least, share_done, extra = None, inf, span.begin(tableau), 0
        while not stop() and ((share := share_done()) < 1 or best is None):
            tableau.reprice(self._overrun, price)
            if (extra := extra + (share >= 1)) > _MOST_LAST_STAGES or not tableau.solve(switches):
                break
            w.best[:], w.best_total = switches, w.total
            if not anneal(w, STAGE // 2, span.rate_at(min(share, 1.0))):
                break
            switches = tableau.switches
            if not tableau.solve(w.best.copy()):
                break
            values = tableau.values()
            is_over = values[self._overrun] > _OVERRUN * hours
            if not is_over.any() and tableau.cost(w.total) < least:
                best, least = values[: self._width], tableau.cost(w.total)
            price *= np.where(is_over, _RISE, 1.0) if is_over.any() else _FALL
        return best
