"""Rules 10 to 18, on the worked cases of experiments/factory-rules and on random factories."""

import numpy as np
import pytest
from factory_problems import planted_factory_plan, random_factory

from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan


@pytest.mark.parametrize("seed", range(120))
def test_planted_plans_pass(seed):
    plan = planted_factory_plan(seed)
    assert plan.problem == random_factory(seed)
    assert audit(plan).violations == ()
    shipments = plan.shipments.copy()
    shipments.flat[np.random.default_rng(seed).integers(shipments.size)] += 1e5
    assert not audit(Plan(plan.problem, plan.production, shipments)).feasible
