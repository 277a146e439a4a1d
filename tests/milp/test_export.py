import re

import highspy
import pytest
from milp_cases import cases, offer, small, solved

from gal_deap.errors import InputError
from gal_deap.milp.exact import solve_exact
from gal_deap.milp.export import write_model
from gal_deap.milp.solver.task import Budget
from gal_deap.model.assemble import assemble


def by_highs(path, **options):
    highs = highspy.Highs()
    for name, value in ("output_flag", False), ("mip_rel_gap", 1e-7), *options.items():
        highs.setOptionValue(name, value)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value if optimal else None


def by_scip(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


@pytest.fixture(params=[".mps", ".LP"])
def out(request, tmp_path):
    return tmp_path / f"model{request.param}"


@pytest.fixture(params=[by_highs, by_scip])
def optimum(request, out):
    def through_a_file(problem):
        write_model(problem, out)
        return request.param(out.rename(out.with_suffix(out.suffix.lower())))

    return through_a_file


def test_the_file_has_the_optimum_and_keeps_its_names(optimum, out):
    for case in *cases(2, 3, 1), (2, "food"), (12, "food"):
        problem, outcome = solved(*case)
        assert optimum(problem) == pytest.approx(outcome.cost, rel=2e-6, abs=1e-6)
        assert not re.search(r"\b[rc]0\b", out.with_suffix(out.suffix.lower()).read_text())


def test_the_files_lp_has_the_optimum_of_one_items_lots(out):
    """The (l,S) inequalities describe this problem's convex hull."""
    problem = small([offer("F", "P", setup_cost=50, holding_cost=1)], {"P": [9, 30, 4, 25, 7, 18]})
    write_model(problem, out := out.with_suffix(out.suffix.lower()))
    assert by_highs(out, solve_relaxation=True) == pytest.approx(by_highs(out))
    assert by_highs(out) == pytest.approx(solve_exact(problem, Budget()).cost)
    assert {"cut1", "group_ahead1_t1", "group_echelon1_t1"} <= set(
        re.findall(r"\w+", out.read_text())
    )


def test_a_sole_source_makes_all_that_is_needed(optimum, out):
    offers = [offer("F", "P", unit_cost=1, capacity=4), offer("G", "P", unit_cost=2)]
    demand = [{"item": "P", "period": period, "quantity": 5} for period in (1, 2)]
    items = [{"item": "P", "max_sources": 1}]
    assert optimum(assemble({"offers": offers, "demand": demand, "items": items})) == 20
    assert "sole_source2_G_P" in out.with_suffix(out.suffix.lower()).read_text()


def test_stock_that_cannot_move_is_part_of_the_objective(optimum):
    problem = small([offer("F", "P", initial_stock=4, holding_cost=3)], {"P": [0, 0]})
    assert optimum(problem) == pytest.approx(24)


def test_a_problem_with_no_offers(optimum):
    assert optimum(small([offer("F", "P")], {"P": [1]}).without("F")) is None
    assert optimum(small([offer("F", "P")], {"P": [0]}).without("F")) == 0


def test_any_text_gives_safe_and_distinct_names(optimum, out):
    names = ["end\nbounds", "a b", "a+b", "工厂", "车间", "1e5", "x" * 400]
    offers = [offer(name, "<= \\", capacity=1, setup_cost=2) for name in names]
    assert optimum(small(offers, {"<= \\": [7]})) == pytest.approx(14)
    text = out.with_suffix(out.suffix.lower()).read_text(encoding="ascii")
    assert len(set(re.findall(r"\bmake\d+_\w{1,60}_t1\b", text))) == len(names)


def test_bad_targets_are_refused(tmp_path):
    problem, _ = solved(0)
    with pytest.raises(InputError, match=r"\.mps or \.lp"):
        write_model(problem, tmp_path / "model.txt")
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="cannot be written"):
        write_model(problem, tmp_path / "file" / "model.mps")


def test_a_write_cut_short_leaves_the_earlier_file(tmp_path, monkeypatch):
    out = tmp_path / "model.mps"
    out.write_text("earlier")
    monkeypatch.setattr(highspy.Highs, "writeModel", lambda *_: None)
    with pytest.raises(InputError, match="cut short"):
        write_model(solved(0)[0], out)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
