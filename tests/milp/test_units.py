import logging
from dataclasses import fields, replace

import numpy as np
import pytest
from milp_cases import cases, offer, references, small, solved

import gal_deap
from gal_deap.milp.bounds.ladder import Ladder
from gal_deap.milp.bounds.quick_bound import quick_bound
from gal_deap.milp.exact import find_feasible, solve_exact
from gal_deap.milp.solver import session
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.columns import Columns
from gal_deap.model.optimality import is_proven
from gal_deap.model.units import restated


def in_other_money(problem, rate):
    def converted(table):
        names = [field.name for field in fields(table) if field.name.endswith("_cost")]
        return replace(table, **{name: getattr(table, name) * rate for name in names})

    tables = {field.name: getattr(problem, field.name) for field in fields(problem)}
    return replace(
        problem, **{n: converted(t) for n, t in tables.items() if isinstance(t, Columns)}
    )


def bounds_of(problem, ceiling):
    ladder = Ladder(problem)
    yield quick_bound(problem)
    for _ in range(5):
        if ladder.climb(Budget(nodes=20), ceiling, seconds=4):
            yield ladder.bound


@pytest.mark.parametrize(("seed", "kind"), cases(5, 9, 2))
def test_other_units_move_no_optimum_and_lift_no_bound(seed, kind):
    (problem, known), random = solved(seed, kind), np.random.default_rng(seed)
    count = np.where(problem.item_rules.whole, 1, 10 ** random.uniform(-6, 9, len(problem.items)))
    rate, hour = 10 ** random.uniform(-9, 9), 10 ** random.uniform(-4, 4)
    other = in_other_money(restated(problem, 1 / count, hour), rate)
    outcome, optimum = solve_exact(other, Budget()), known.cost * rate
    assert outcome.status == "optimal" and outcome.cost == pytest.approx(optimum, rel=3e-6, abs=0)
    assert max(bounds_of(other, 2 * optimum)) <= optimum * (1 + 1e-6)
    assert find_feasible(other, Budget()).plan is not None


def test_the_cases_of_extreme_scale(shared):
    for name, problem, optimum in references(shared / "scale"):
        for limits in {"algorithm": "exact"}, {"generations": 10, "workers": 1}:
            result = gal_deap.solve(problem, seed=1, **limits)
            assert result.cost == pytest.approx(optimum, rel=1e-6, abs=0), name
            assert result.status == "optimal", name
        assert max(bounds_of(problem, 2 * optimum)) <= optimum * (1 + 1e-6), name


def test_a_proof_is_relative_however_small_the_money():
    assert is_proven(0, 0) and is_proven(1e-8, 1e-8 * (1 - 1e-7))
    assert not is_proven(1e-8, 0.95e-8) and not is_proven(1e-10, 0)


def test_a_proof_is_withheld_where_no_unit_suits_an_item(caplog):
    problem = small([offer("F", "P", setup_cost=50, holding_cost=1)], {"P": [1e-3, 1e8, 1e8]})
    with caplog.at_level(logging.WARNING):
        result = gal_deap.solve(problem, "exact")
    assert (result.status, result.stopped_by) == ("feasible", "solver")
    assert "P is needed in amounts as small as 0.001" in caplog.text
    assert result.lower_bound <= 150 and not Ladder(problem).climb(Budget(), 150, seconds=9)


def test_numerical_trouble_is_not_blamed_on_the_time_limit(monkeypatch):
    monkeypatch.setattr(session, "_run", lambda highs: None)
    problem = small([offer("F", "P", setup_cost=50, holding_cost=1)], {"P": [5, 9]})
    with pytest.raises(gal_deap.NoPlanError, match="HiGHS met numerical trouble"):
        gal_deap.solve(problem, "exact")
