"""Each way in which making or shipping more than the demand pays, with nothing else to limit it."""

from dataclasses import replace

import numpy as np
import pytest
from milp_cases import lane, offer, small, store

from gal_deap.milp.exact import find_feasible, solve_exact
from gal_deap.milp.export import write_model
from gal_deap.milp.formulation.limits import proven_limits
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.problem import Commitments
from gal_deap.study.baselines import run_baseline

MAKER = offer("F", "P", unit_cost=1, setup_cost=1)
OF_A_AND_B = [("P", "A", 1), ("P", "B", 1)]


def halves(**costs):
    offers = [offer(f"F{size}", "P", lot_multiple=size, setup_cost=1, **costs) for size in (24, 25)]
    return small(offers, {"P": [1]}, items=[{"item": "P", "max_share": 0.5}])


def committed(problem, production=np.nan, shipments=np.nan):
    shapes = ((len(table), problem.periods) for table in (problem.offers, problem.lanes))
    return replace(problem, commitments=Commitments(*map(np.full, shapes, (production, shipments))))


CASES = {
    "a pack": (small([MAKER | {"lot_multiple": 40}], {"P": [41]}), 81),
    "a price break": (
        small([MAKER], {"P": [30]}, price_breaks=[offer("F", "P", quantity=200, unit_cost=0.1)]),
        21,
    ),
    "a safety stock": (small([MAKER], {"P": [1]}, stores=[store("F", "P", safety_stock=70)]), 72),
    "a share": (
        small(
            [MAKER | {"min_lot": 90}, offer("G", "P", min_lot=90, unit_cost=1, setup_cost=1)],
            {"P": [1]},
            items=[{"item": "P", "max_share": 0.6}],
        ),
        182,
    ),
    "a receipt that does not fit": (
        small(
            [MAKER | {"lot_multiple": 7}],
            {"P": [1]},
            [("P", "A", 1)],
            stores=[store("F", "A", max_stock=10)],
            receipts=[offer("F", "A", period=1, quantity=100)],
        ),
        92,
    ),
    "a minimum order with no store": (
        small(
            [MAKER, offer("S", "A", make_or_buy="buy", min_lot=60)],
            {"P": [1]},
            [("P", "A", 1)],
            lanes=[lane("S", "A", "F")],
        ),
        61,
    ),
    "a frozen lot of a component": (
        committed(
            small([MAKER, offer("F", "A", holding_cost=9)], {"P": [1]}, [("P", "A", 1)]),
            production=[[np.nan], [50]],
        ),
        51,
    ),
    "a frozen shipment": (
        committed(
            small([MAKER], {"P": [0]}, stores=[store("D", "P")], lanes=[lane("F", "P", "D")]),
            shipments=[[80], [np.nan], [np.nan]],
        ),
        81,
    ),
    "goods that circle to save holding": (
        small(
            [MAKER],
            {"P": [0] * 6},
            stores=[store(name, "P", initial_stock=20, holding_cost=9) for name in "DE"],
            lanes=[lane(*ends, lead_time=1, fixed_cost=1) for ends in ("DPE", "EPD")],
        ),
        2 + 40 * 9,
    ),
    "two kinds of pack to use up": (
        small(
            [
                MAKER,
                *(
                    offer("F", n, lot_multiple=s, holding_cost=900)
                    for n, s in [("A", 24), ("B", 25)]
                ),
            ],
            {"P": [1]},
            OF_A_AND_B,
        ),
        601,
    ),
    "equal shares in unequal packs": (halves(unit_cost=1), 1202),
    "the same at no price": (halves(), 2),
}


@pytest.mark.parametrize("name", CASES)
def test_the_surplus_is_found_and_proven(name):
    problem, optimum = CASES[name]
    outcome = solve_exact(problem, Budget())
    assert (outcome.status, outcome.cost) == ("optimal", pytest.approx(optimum))
    assert find_feasible(problem, Budget()).status == "feasible"


def test_plain_surplus_leaves_the_limits_tight():
    problem = small(
        [MAKER | {"lot_multiple": 5}], {"P": [8, 4]}, stores=[store("F", "P", safety_stock=2)]
    )
    assert proven_limits(structure_of(problem)).lot.tolist() == [[15, 10]]


@pytest.mark.parametrize("lot", [3, 12, 7.5])
def test_a_frozen_lot_that_breaks_a_rule_leaves_no_plan(lot):
    problem = small(
        [MAKER | {"min_lot": 4, "capacity": 10}], {"P": [1]}, items=[{"item": "P", "whole": "yes"}]
    )
    assert solve_exact(committed(problem, production=lot), Budget()).status == "infeasible"


def test_an_assumed_limit_is_declared_and_proves_nothing(tmp_path):
    assert write_model(CASES["a pack"][0], tmp_path / "model.lp") is None
    problem = halves(unit_cost=1)
    assert "nothing limits the lots of P at F24" in write_model(problem, tmp_path / "model.lp")
    record = run_baseline("highs", problem, 60, 0)
    assert (record["status"], record["lower_bound"]) == ("no_plan", None)
