from dataclasses import replace

import numpy as np
import pytest

from gal_deap.engines.lots.engine import LocalSearch
from gal_deap.evolution import repair
from gal_deap.evolution.context import Context
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.presets import Parameters
from gal_deap.model.audit import audit
from gal_deap.model.columns import Shifts
from gal_deap.study import generate


def context_for(problem, milp=True):
    return Context(problem, Parameters(options={"milp": milp}), np.random.default_rng(1))


def eased_from_lot_for_lot(problem):
    """The plan, or None. It starts from lots that were placed as if hours were no limit."""
    context = context_for(problem)
    search, individual = LocalSearch(context.engine), Individual(context.layout)
    with search.multipliers.in_force():
        assert search.begin(individual.genes, 1, serves_all=True)
    assert search.multipliers.is_overloaded()
    before = individual.genes.copy()
    if repair.remove_overrun(context, search, individual):
        return individual.to_plan(problem)
    assert (individual.genes == before).all()
    return None


def with_hours(problem, share, overtime=0.0):
    hours = problem.company_rules.hours
    rules = replace(problem.company_rules, hours=share * hours, overtime_hours=overtime * hours)
    return replace(problem, company_rules=rules)


@pytest.mark.parametrize("style", ["busy", "machines", "changeovers"])
def test_an_overloaded_plan_is_made_to_fit(style):
    problem = with_hours(generate(style, "small", seed=3, periods=12), 1.05)
    assert audit(eased_from_lot_for_lot(problem)).feasible


def test_real_overtime_may_be_used_and_a_closed_period_may_not():
    problem = with_hours(generate("busy", "small", seed=3), 0.6, overtime=0.7)
    closed = Shifts(np.array([0]), np.array([10]), np.array([0.0]))
    verdict = audit(eased_from_lot_for_lot(replace(problem, shifts=closed)))
    assert verdict.feasible and verdict.overtime.any() and verdict.hours[0, 10] == 0


def test_it_gives_up_where_the_hours_cannot_suffice():
    assert eased_from_lot_for_lot(with_hours(generate("busy", "small", seed=3), 0.3)) is None


@pytest.mark.parametrize("milp", [True, False])
def test_the_lp_takes_over_from_a_failed_anneal_unless_solvers_are_off(milp, monkeypatch):
    monkeypatch.setattr(repair, "fit", lambda *_: False)
    monkeypatch.setattr(repair, "remove_overrun", lambda *_: True)
    context = context_for(generate("busy", "small", seed=3), milp)
    assert repair.fit_into_limits(context, Individual(context.layout)) == milp
