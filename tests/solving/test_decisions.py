"""Every figure here is worked out by hand."""

import csv
import json

import pytest
from click.testing import CliRunner

import gal_deap
from gal_deap.cli.main import main
from gal_deap.model.result import Result
from gal_deap.solving import runner

pytestmark = [
    pytest.mark.usefixtures("in_this_process"),
    pytest.mark.filterwarnings("ignore::gal_deap.DataWarning"),
]
EXACT = {"algorithm": "exact"}
# For 100 bolts, Acme costs 300, Best 350 and Carr 500.
TABLES = {
    "offers": "company,item,make_or_buy,unit_cost,fixed_cost,co2\n"
    "Acme,bolt,buy,2,100,5\nBest,bolt,buy,3,50,3\nCarr,bolt,buy,5,0,1",
    "demand": "item,period,quantity\nbolt,1,100",
    "scenarios": "scenario,table,where,column,value,probability\n"
    "Slump,demand,,quantity,*0.1,0.3\nDuty,offers,company=Acme,unit_cost,+3,0.1",
}


def tables(**changes):
    texts = (TABLES | changes).items()
    return {name: list(csv.DictReader(text.splitlines())) for name, text in texts if text}


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p").mkdir()

    def run(line, status=0, **changes):
        for name, text in (TABLES | changes).items():
            (tmp_path / "p" / f"{name}.csv").write_text(text)
        done = CliRunner().invoke(main, line, catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done.stdout

    return run


def column(rows, name):
    return [row[name] for row in rows]


def test_scenarios_side_by_side():
    done = gal_deap.compare(tables(policies="name,of,weight\nCarbon,lots,co2"), **EXACT)
    assert column(done.rows, "cost") == [300, 50, 350]
    assert column(done.rows, "saving") == [0, 250, -50]
    assert column(done.rows, "policy: Carbon") == [500, 10, 300]
    assert column(done.rows, "within_gaps") == [None, "no", "no"]
    assert column(done.awards, "company") == ["Acme", "Carr", "Best"]


def test_each_award_under_every_scenario():
    done = gal_deap.compare(tables(), hold=True, **EXACT)
    assert column(done.held, "cost") == [300, 120, 600, 500, 50, 500, 350, 80, 350]
    assert column(done.rows, "expected_cost") == [276, 365, 269]
    assert column(done.rows, "worst_regret") == [250, 200, 50]
    likely = TABLES["scenarios"].replace(",0.1", ",0.01")
    done = gal_deap.compare(tables(scenarios=likely), hold=True, **EXACT)
    assert (done.least_expected_cost, done.least_worst_regret) == ("base", "Duty")


def test_an_award_that_fails_in_a_scenario_is_not_chosen():
    source = tables(scenarios="scenario,table,where\nLoss,offers,company=Acme")
    done = gal_deap.compare(source, hold=True, **EXACT)
    assert column(done.held, "status") == ["optimal", "infeasible", "optimal", "optimal"]
    assert done.least_expected_cost == done.least_worst_regret == "Loss"
    done = gal_deap.compare(source, hold=True, partial=True, **EXACT)
    assert done.held[1]["cost"] == 100 * done.shortage_cost


def test_a_looser_scenario_is_never_dearer_however_poor_the_search(monkeypatch):
    def poor(problem, start, settings):
        found = gal_deap.solve(problem, "exact", exclude=() if problem.scenario else "Acme")
        plan = runner.moved(found.plan, problem)
        return Result("feasible", plan, found.cost, {}, 200.0, "", 0, 0, [], "time", 0)

    monkeypatch.setattr(runner, "solved", poor)
    tight = "scenario,table,where,column,value\nTight,offers,company=Carr,capacity,5"
    done = gal_deap.compare(tables(scenarios=tight), **EXACT)
    assert column(done.rows, "cost") == [300, 300]
    assert column(done.rows, "status") == ["feasible"] * 2
    assert done.rows[1]["within_gaps"] == "yes" and "within the gaps" in done.remarks()[0]


def test_it_goes_on_after_it_is_cancelled(tmp_path, in_this_process):
    with pytest.raises(gal_deap.CancelledError):
        gal_deap.compare(tables(), out=tmp_path, cancel=lambda: len(in_this_process) == 2, **EXACT)
    done = gal_deap.compare(tables(), out=tmp_path, **EXACT)
    assert (done.reused, len(in_this_process), column(done.rows, "cost")) == (2, 3, [300, 50, 350])
    record = tmp_path / "compare.json"
    record.write_text(record.read_text().replace('"plan": "UEs', '"plan": "AAA', 1))
    edited = tables(scenarios=TABLES["scenarios"].replace("*0.1", "*0.2"))
    done = gal_deap.compare(edited, out=tmp_path, **EXACT)
    assert (done.reused, column(done.rows, "cost")) == (1, [300, 100, 350])


def test_compare_writes_a_page_a_table_and_plans_that_check(command, tmp_path):
    scenarios = TABLES["scenarios"].replace("Duty", "=<b>../Duty")
    told = command("compare p --hold --algorithm exact --out c", scenarios=scenarios)
    assert "The award of =<b>../Duty has the least worst regret" in told
    page = (tmp_path / "c/compare.html").read_text()
    assert "&lt;b&gt;" in page and "<b>" not in page and "269.00" in page
    rows = list(csv.DictReader((tmp_path / "c/compare.csv").read_text().splitlines()))
    assert (rows[2]["scenario"], rows[2]["plan"]) == ("'=<b>../Duty", "__b____Duty")
    assert json.loads(command("check p c/Slump --json"))["cost"] == 50
    command("check p c/Slump --scenario base", status=1)
    command("report p c/base --against c/Slump --against c/base --time-limit 0 --out r.html")
    page = (tmp_path / "r.html").read_text()
    assert "250.00 (500.0%) more" in page and "costs the same" in page


@pytest.mark.parametrize("out", ["held", "held.xlsx"])
def test_a_held_award_pays_its_fixed_costs_whatever_is_made(command, out):
    # Acme's 60 and Best's 40 cost 390 and 7. In the slump Acme makes all 10, and both are paid.
    changes = {
        "offers": "company,item,unit_cost,fixed_cost,capacity\n"
        "Acme,bolt,2,100,60\nBest,bolt,3,50,60\nCarr,bolt,9,0,",
        "companies": "company,fixed_cost\nBest,7",
    }
    command("solve p --algorithm exact --out plan", **changes)
    line = f"solve p --algorithm exact --scenario Slump --hold plan --json --out {out}"
    found = json.loads(command(line, **changes))
    assert (found["cost"], found["status"]) == (177, "optimal")
    assert json.loads(command(f"check p {out} --json", **changes))["cost"] == 177
    assert found["cost_parts"]["selection"] == 157 and "policies" not in found["cost_parts"]
    assert "olicies" not in command(f"check p {out}", **changes)
    assert gal_deap.resume(out).cost == 177
    assert gal_deap.solve("p", scenario="Slump", hold="plan", generations=2, workers=1).cost == 177


def test_a_held_award_lists_only_the_users_policies():
    source = tables(policies="name,of,unit_cost\nFixed costs of the held award,lots,0.5")
    result = gal_deap.solve(source, "exact", hold=gal_deap.solve(source, "exact"))
    assert (result.cost_parts["selection"], result.cost_parts["policies"]) == (100, 50)
    assert column(result.tables()["policies"], "cost") == [50]
    assert column(result.tables()["award"], "runner_up_note") == ["not in the held award"]


def test_a_held_award_is_not_let_off_a_min():
    plan = gal_deap.solve(tables(), "exact")
    contract = "name,of,where,min,penalty\nContract,lots,company=Carr,20,"
    assert gal_deap.solve(tables(policies=contract + "4"), "exact", hold=plan).cost == 380
    with pytest.raises(gal_deap.InfeasibleError):
        gal_deap.solve(tables(policies=contract), "exact", hold=plan)


def why(subject, **changes):
    source = tables(**changes)
    return gal_deap.why(source, gal_deap.solve(source, "exact"), subject, **EXACT)


def test_a_loser_and_a_winner():
    best, carr, acme = why("Best"), why("Carr:bolt"), why("Acme")
    assert (best.price_to_win, best.extra_cost, best.quantity, best.proven) == (2.5, 50, 100, True)
    assert best.changes == {"purchases": 100, "selection": -50}
    assert (carr.price_to_win, carr.price_change) == (3, -0.4)
    assert (acme.price_to_lose, acme.price_to_win, acme.extra_cost) == (2.5, None, 50)


def test_the_price_to_win_is_that_of_the_first_slice():
    offers = "company,item,unit_cost,capacity\nAcme,bolt,2,90\nBest,bolt,4,\nCarr,bolt,8,"
    found = why("Carr", offers=offers)
    assert (found.price_to_win, found.quantity, found.extra_cost) == (4, 10, 40)


def test_what_stands_in_the_way():
    cap = "name,of,weight,count,max\nCarbon,lots,co2,,300\nOne,lots,,company,1"
    found = why("Acme", policies=cap)
    assert (found.obstacles, found.price_to_win, found.extra_cost) == (
        ["policy: Carbon"],
        None,
        None,
    )
    found = why("Acme", policies="name,of,weight,unit_cost\nTax,lots,co2,0.5")
    assert (found.obstacles, found.price_to_win) == (["policy: Tax", "selection"], 1.5)


def test_a_limit_on_spend_sets_the_price():
    # Acme must supply all or nothing, and may get 150 at most.
    policies = "name,of,where,measure,max\nCap,lots,company=Acme,spend,150"
    found = why("Acme", policies=policies, items="item,max_sources\nbolt,1")
    assert found.price_to_win == pytest.approx(1.5, rel=1e-5)
    assert found.obstacles == ["policy: Cap"]


def test_a_sole_source_loses_at_no_price():
    found = why("Acme", offers="company,item,unit_cost\nAcme,bolt,2")
    assert (found.price_to_lose, found.cost_without, found.proven) == (None, None, True)


def test_the_command_why(command):
    command("solve p --algorithm exact --scenario Duty --out plan")
    assert json.loads(command("why p plan Acme --json --algorithm exact"))["price_to_win"] == 2.5
    assert "loses everything above a price of 4.5" in command("why p plan Best --algorithm exact")
    assert "did you mean 'Acme'" in command("why p plan Acne --json", status=2)


def points(done):
    return [pytest.approx((row["total"], row["cost"])) for row in done.rows]


def test_cost_against_carbon(command, tmp_path):
    policies = "name,of,weight,max\nCarbon,lots,co2,300"
    command("front p Carbon --points 5 --algorithm exact --out f", policies=policies)
    rows = list(csv.DictReader((tmp_path / "f/front.csv").read_text().splitlines()))
    # A cap of 400 gives Best alone again. At 200, Best and Carr share.
    found = [(float(row["total"]), float(row["cost"]), row["keeps_policy"]) for row in rows]
    assert found == [(500, 300, "no"), (300, 350, "yes"), (200, 450, "yes"), (100, 500, "yes")]
    assert json.loads(command("check p f/point-3 --json"))["cost"] == 450
    assert (tmp_path / "f/front.png").stat().st_size > 0
    command("front p Carbn --out f", status=2)


def test_cost_against_a_count_a_share_and_an_average():
    source = tables(
        offers="company,item,unit_cost,capacity,q\nA,bolt,1,40,1\nB,bolt,2,40,2\nC,bolt,3,,3",
        policies="name,of,each,count,weight,per,min\nUnits,lots,,,,,\nFew,lots,,company,,,\n"
        "Giant,lots,company,,,Units,\nQuality,lots,,,q,Units,1",
    )
    assert points(gal_deap.front(source, "Few", **EXACT)) == [(3, 180), (2, 220), (1, 300)]
    quality = gal_deap.front(source, "Quality", points=3, **EXACT)
    assert points(quality) == [(1.8, 180), (2.4, 240), (3, 300)]
    giant = gal_deap.front(source, "Giant", points=2, **EXACT)
    share = giant.rows[1]["total"]
    assert 1 / 3 <= share < 0.34 and points(giant) == [(0.4, 180), (share, 300 - 300 * share)]


def test_a_route_is_an_offer_of_its_own():
    offers = "company,item,route,unit_cost,fixed_cost\nAcme,bolt,big,2,100\nAcme,bolt,small,5,0"
    assert why("Acme:bolt:small", offers=offers).price_to_win == 3
    done = gal_deap.compare(tables(offers=offers), hold=True, **EXACT)
    assert column(done.held, "cost")[:6] == [300, 120, 600, 500, 50, 800]
