import numpy as np
import pytest

import gal_deap
from gal_deap.milp.bounds.commodities import Relaxed
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.audit import audit
from gal_deap.study import generate


@pytest.mark.parametrize("style", ["busy", "plants", "retailers"])
def test_a_draft_meets_the_demand_near_the_bound_and_breaks_only_hours(style):
    problem = generate(style, "small", seed=2)
    relaxed = Relaxed.of(problem)
    relaxed.ascent.advance(Budget(nodes=1_000), np.inf)
    verdict = audit(relaxed.draft(np.array(0.45)))
    assert all("hours" in violation.message for violation in verdict.violations)
    assert verdict.cost == pytest.approx(relaxed.ascent.bound, rel=0.1)
    assert (relaxed.hour_prices() >= 0).all()


def test_with_no_lot_open_every_order_still_finds_a_way():
    relaxed = Relaxed.of(generate("retailers", "small", seed=2, periods=5))
    assert audit(relaxed.draft(np.array(2.0))).feasible


@pytest.mark.parametrize("style", ["plants", "retailers"])
def test_later_newcomers_are_rounded_unless_solvers_are_off(style):
    problem = generate(style, "small", seed=2, periods=8)
    settings = {"seed": 1, "workers": 1, "generations": 0, "population": 2}
    rounded, plain = (
        gal_deap.solve(problem, options={"milp": milp}, **settings) for milp in (True, False)
    )
    assert rounded.logbook[0]["roundings"] == 1 and "roundings" not in plain.logbook[0]
