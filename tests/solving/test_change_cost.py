"""A lot of the starting plan moves only if that saves more than its charge."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner
from factory_problems import planted_factory_plan
from tenders import problem_of, write_folder

import gal_deap
from gal_deap.cli.main import main
from gal_deap.engines.lots.engine import Engine, LocalSearch
from gal_deap.evolution.individual import Individual
from gal_deap.milp.exact import solve_exact
from gal_deap.milp.solver.task import Budget
from gal_deap.model.problem import Commitments
from gal_deap.model.what_if.revision import anchored

QUICK = {"generations": 2, "workers": 1, "seed": 1}
EXACT, WITHOUT_MILP = {"algorithm": "exact"}, QUICK | {"options": {"milp": False}}
every_way = pytest.mark.parametrize("how", [EXACT, QUICK, WITHOUT_MILP])
HEAD = "company,item,unit_cost,holding_cost\n"


def start_at_a(problem, *lots):
    made = np.zeros((len(problem.offers), len(lots)))
    made[0] = lots
    return gal_deap.Plan(problem, made, made)


@every_way
@pytest.mark.parametrize(
    ("charge", "kept", "cost"), [(0, [0, 0, 0], 60), (15, [10, 0, 0], 70), (25, [10, 20, 0], 90)]
)
def test_a_lot_moves_if_it_saves_more_than_the_charge(charge, kept, cost, how):
    """B saves 1 a unit, and so 10, 20 and 30 on the three lots."""
    problem = problem_of(offers=HEAD + "A,nut,2,9\nB,nut,1,9", demand="item,1,2,3\nnut,10,20,30")
    start = start_at_a(problem, 10, 20, 30)
    result = gal_deap.solve(problem, start=start, change_cost=charge, **how)
    assert (result.plan.production[0].tolist(), result.cost) == (kept, cost)
    assert result.revision.forgone == pytest.approx(cost - 60)
    assert result.plan.problem == problem and "changes" not in result.cost_parts
    assert result.lower_bound <= 60 and (result.status == "optimal") == (cost == 60)


@every_way
@pytest.mark.parametrize(("charge", "lot"), [(5, 7), (7, 10)])
def test_a_lot_is_kept_though_some_of_it_is_never_needed(charge, lot, how):
    """The three spare units cost 6."""
    problem = problem_of(offers=HEAD + "A,nut,1,1", demand="item,1\nnut,7")
    result = gal_deap.solve(problem, start=start_at_a(problem, 10), change_cost=charge, **how)
    assert result.plan.production.tolist() == [[lot]]


@every_way
def test_by_default_a_small_saving_moves_only_the_far_lots(how):
    """Each lot would save 11. The charges are 4.945 times 5, 3, 2.33, 2 and 1.8."""
    offers = HEAD + "A,nut,100,9\nB,nut,98.9,9"
    problem = problem_of(offers=offers, demand="item,1,2,3,4,5\nnut,10,10,10,10,10")
    result = gal_deap.solve(problem, start=start_at_a(problem, *[10] * 5), **how)
    assert result.plan.production[0].tolist() == [10, 10, 10, 0, 0]


@every_way
def test_no_demand_is_given_up_to_keep_a_lot(how):
    problem = problem_of(offers=HEAD + "A,nut,1,1", demand="item,1\nnut,11")
    start = start_at_a(problem, 10)
    assert gal_deap.solve(problem, start=start, change_cost=1e5, partial=True, **how).cost == 11


def test_the_command_keeps_the_charge_for_a_resumed_run(tmp_path):
    def run(*words, status=0):
        done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done.output

    old, new = (
        write_folder(tmp_path / name, offers=HEAD + rows, demand="item,1,2\nnut,10,20")
        for name, rows in (("old", "A,nut,2,9"), ("new", "A,nut,2,9\nB,nut,1,9"))
    )
    plan, out, exact = tmp_path / "plan", tmp_path / "next", "--algorithm=exact"
    run("solve", old, exact, "--out", plan)
    assert "needs --start" in run("solve", new, "--change-cost=1", status=2)
    assert "change cost must be" in run("solve", new, "--start", plan, "--change-cost=-1", status=2)
    printed = run("solve", new, exact, "--start", plan, "--change-cost=15", "--out", out)
    assert "would save 10.00" in printed and "optimal" not in printed
    summary = json.loads(run("resume", out, "--json").partition("\nSaved")[0])
    assert (summary["cost"], summary["lower_bound"], summary["forgone_saving"]) == (40, 30, 10)


def three_anchors(seed):
    """Of a random factory's planted plan, the last of them larger than was planned."""
    plan = planted_factory_plan(seed)
    cells = np.random.default_rng(seed).permutation(np.flatnonzero(plan.production))[:3]
    lots = np.zeros(plan.production.shape)
    lots.flat[cells] = plan.production.flat[cells] * np.append(np.ones(len(cells)), 3)[1:]
    return plan, cells, lots, max(0.1 * gal_deap.audit(plan).cost, 1.0)


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6, 7])
def test_the_milp_agrees_with_trying_each_set_of_kept_lots(seed):
    plan, cells, lots, charge = three_anchors(seed)
    costs = []
    for is_kept in map(np.array, product([True, False], repeat=len(cells))):
        fixed = np.full(lots.shape, np.nan)
        fixed.flat[cells[is_kept]] = lots.flat[cells[is_kept]]
        held = Commitments(fixed, np.full(plan.shipments.shape, np.nan))
        found = solve_exact(replace(plan.problem, commitments=held), Budget())
        costs.append(found.cost + charge * (~is_kept).sum())
    found = solve_exact(anchored(plan.problem, lots, charge), Budget())
    assert (found.status, found.cost) == ("optimal", pytest.approx(min(costs), rel=1e-5))


@pytest.mark.parametrize("seed", range(20))
def test_the_kernels_charge_what_the_audit_does(seed):
    plan = planted_factory_plan(seed)
    problem = anchored(plan.problem, plan.production, 3.0)
    engine, individual = Engine(problem), Individual.from_plan(plan)
    search = LocalSearch(engine)
    assert search.begin(individual.genes, seed)
    search.anneal(np.arange(len(problem.items)), 20_000, (1.0, 1.0))
    assert search.write(individual.genes)
    cost = pytest.approx(gal_deap.audit(individual.to_plan(problem)).cost)
    assert search.cost == cost and engine.cost(individual.genes) == cost
