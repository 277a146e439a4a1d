"""From the journal to an audited Result."""

import logging
from dataclasses import replace

from gal_deap.errors import AuditError
from gal_deap.evolution.individual import Layout, Packed
from gal_deap.model.audit import Violation
from gal_deap.model.optimality import is_proven
from gal_deap.model.presenting.postponing import postponed
from gal_deap.model.presenting.tidying import tidied
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.revision import revision_of
from gal_deap.solving.journal import Journal
from gal_deap.solving.logbook import logbook_of
from gal_deap.solving.saving.checkpoint import Origin
from gal_deap.solving.settings import Settings

log = logging.getLogger("gal_deap")


def result_of(
    problem: Problem, settings: Settings, journal: Journal, stopped_by: str, seconds: float
) -> Result:
    best = journal.best
    assert best is not None
    plan, verdict = tidied(best.unpack(Layout.of(problem)).to_plan(problem))
    if not verdict.feasible:
        raise AuditError(
            "the search's best plan fails the audit, so it is withheld. This is a fault in "
            f"gal-deap or in a plugin: {verdict.violations[0].message}"
        )
    bound = _credible(journal.lower_bound, verdict.cost)
    logbook = logbook_of(journal, lockstep=settings.limits.reproducible, seconds=seconds)
    # The bound holds under any further rule, but the plan that meets it may break that rule.
    has_unseen_rule = "repair" in journal.own_steps
    is_optimal = is_proven(verdict.cost, bound) and not has_unseen_rule
    return Result(
        status="optimal" if is_optimal else "feasible",
        plan=plan,
        cost=verdict.cost,
        cost_parts=verdict.cost_parts,
        lower_bound=bound,
        algorithm=settings.algorithm,
        seed=settings.seed,
        seconds=seconds,
        logbook=logbook,
        stopped_by="bound" if stopped_by == "optimal" and not is_optimal else stopped_by,
        evaluations=logbook[-1]["evaluations"],
        kernels=journal.kernels,
        own_objective=best.cost if "evaluate" in journal.own_steps else None,
        undone_repairs=journal.undone_repairs if has_unseen_rule else None,
    )


def with_revision(
    result: Result, start: Packed | None, origin: Origin, forgone: float = 0.0
) -> Result:
    """As late as its cost allows, and with how its lots differ from those of a starting plan."""
    problem = result.plan.problem
    earlier = start.unpack(Layout.of(problem)).to_plan(problem) if start else None
    # A user's own steps may have had reasons for the dates that the audit does not know.
    if not (origin.plugins or origin.toolbox) and (later := postponed(result.plan, earlier)):
        plan, verdict = later
        bound = _credible(result.lower_bound, verdict.cost)
        cost, parts = verdict.cost, verdict.cost_parts
        result = replace(result, plan=plan, cost=cost, cost_parts=parts, lower_bound=bound)
    if earlier is None:
        return result
    lots = earlier.production, result.plan.production
    revision = revision_of(*lots, origin.lots_lost, origin.same_periods)
    return replace(result, revision=replace(revision, forgone=max(forgone, 0.0)))


def as_stated(result: Result, problem: Problem, origin: Origin) -> Result:
    """Audited on the user's own problem. A bound that holds the prices of breaches is dropped."""
    if not (origin.is_softened or origin.frozen_lots_lost):
        return result
    plan, verdict = tidied(replace(result.plan, problem=problem))
    breaches = (*(Violation(1, lot) for lot in origin.frozen_lots_lost), *verdict.violations)
    return replace(
        result,
        status="breached" if breaches else "feasible",
        plan=plan,
        cost=verdict.cost,
        cost_parts=verdict.cost_parts,
        lower_bound=None,
        stopped_by="bound" if result.stopped_by == "optimal" else result.stopped_by,
        breaches=breaches,
    )


def _credible(bound: float | None, cost: float) -> float | None:
    if bound is None:
        return None
    if bound > cost and not is_proven(cost, bound):
        log.warning("The lower bound %r is withheld: a plan costs only %r.", bound, cost)
        return None
    return min(bound, cost)
