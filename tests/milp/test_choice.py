"""The choice of sites by Benders decomposition."""

import numpy as np
import pytest

import gal_deap
from gal_deap.milp.choice import PartnerChoice
from gal_deap.milp.formulation.partners import sites_alone
from gal_deap.milp.solver.highs import Budget, Task, solve
from gal_deap.model.coarsening import coarsened
from gal_deap.model.units import Units
from gal_deap.study import generate

SHAPES = [("suppliers", {"items": 30}), ("contractors", {"items": 3, "periods": 6})]


def choice_for(style, sizes):
    return PartnerChoice(Units(generate(style, "small", seed=2, **sizes)), Budget())


def test_a_limit_of_one_source_takes_no_part_of_the_prices():
    root = choice_for(*SHAPES[0]).root
    assert root.intercept - root.earnings.clip(0).sum() == pytest.approx(root.cost, rel=1e-3)


@pytest.mark.parametrize(("style", "sizes"), SHAPES)
def test_a_few_sets_lead_to_the_best_one(style, sizes):
    choice, tried = choice_for(style, sizes), []
    everywhere = np.ones(len(choice.sites), dtype=bool)
    for seed in range(15):
        tried.append(choice.next_to_try(everywhere, ~everywhere, tried, Budget(), seed))
    assert len({tuple(sites) for sites in tried}) == len(tried)
    whole = choice.root.formulation
    model = sites_alone(whole.model, whole.builder, whole.partners.of_sites(choice.sites))
    least = min(choice.cost_of(sites, Budget()) for sites in tried)
    assert least == pytest.approx(solve(Task(model), Budget()).bound, rel=1e-4)


@pytest.mark.parametrize(("kind", "first_two"), [("make", [9, 1]), ("buy", [30, 9])])
def test_coarse_periods_begin_with_those_that_need_the_capacity(kind, first_two):
    orders = [9, 1, 2, 30, 3, 4]
    tables = {
        "offers": [{"company": "A", "item": "part", "unit_cost": 1, "make_or_buy": kind}],
        "demand": [{"item": "part", "period": t, "quantity": q} for t, q in enumerate(orders, 1)],
    }
    (coarse,) = coarsened(gal_deap.load(tables), 4).demand.quantity
    assert coarse[:2].tolist() == first_two and coarse.sum() == sum(orders)
