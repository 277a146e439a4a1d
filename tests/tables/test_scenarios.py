"""A scenario must read as the tables would if they were edited by hand."""

import csv
import warnings

import pytest
from click.testing import CliRunner

import gal_deap
from gal_deap.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::gal_deap.DataWarning")
TABLES = {
    "settings": "setting,value\nstart,2027-03-01\nbucket,week\nclosing_stock,free",
    "offers": "company,item,unit_cost,capacity\nAcme,bolt,2,\nBest,bolt,300 per 100,50\n"
    "Mill,wire,1,",
    "bom": "parent,component,quantity\nbolt,wire,1",
    "lanes": "origin,item,destination,unit_cost\nMill,wire,Acme,\nMill,wire,Best,1",
    "price_breaks": "company,item,quantity,unit_cost\nAcme,bolt,50,1.5",
    "companies": "company,country\nAcme,CN\nBest,GB",
    "demand": "item,period,quantity\nbolt,2027-03-01,10\nbolt,2027-03-10,20",
    "policies": "name,of,where,min,max,per\nAll,lots,country=CN|GB,,,\n"
    "Deal,lots,company=Acme,5%,,All",
}
HEAD = "scenario,table,where,column,value,probability\n"


def load(changes="", scenario=None, **texts):
    texts = TABLES | ({"scenarios": HEAD + changes} if changes else {}) | texts
    tables = {name: list(csv.DictReader(text.splitlines())) for name, text in texts.items() if text}
    return gal_deap.load(tables, scenario=scenario)


@pytest.mark.parametrize(
    ("changes", "table", "old", "new"),
    [
        ("S,offers,country=GB,unit_cost,*1.1", "offers", "300 per", "330 per"),
        ("S,offers,,capacity,*2\nS,offers,capacity=100.0,capacity,-5", "offers", ",50", ",95"),
        ("S,Lanes,destination=Acme,Unit cost,+2", "lanes", "Acme,", "Acme,2"),
        ("S,offers,company=Best,capacity,", "offers", ",50", ","),
        ("S,demand,period=2,quantity,7", "demand", "10,20", "10,7"),
        ("S,demand,period=2027-03-08,,", "demand", "10,20", "10,0"),
        ("S,policies,name=Deal,min,*2", "policies", "5%", "10%"),
        ("S,policies,name=Deal,min,30%", "policies", "5%", "30%"),
        ("S,policies,name=All,,", "policies", TABLES["policies"], ""),
        ("S,settings,setting=closing_stock,value,zero", "settings", "free", "zero"),
    ],
)
def test_a_change_is_an_edit(changes, table, old, new):
    assert load(changes, "S") == load(**{table: TABLES[table].replace(old, new)})
    assert load(changes) == load(changes, "base") == load()


@pytest.mark.parametrize("change", ["offers,company=Acme", "companies,country=CN"])
def test_a_company_goes_with_its_rows_and_its_min(change):
    problem = load(f"S,{change}", "S")
    assert problem.companies == ("Best", "Mill") and not len(problem.price_breaks)
    assert any("The min of 'Deal' is dropped" in warning for warning in problem.warnings)
    assert gal_deap.solve(problem, "exact").cost == 150


def test_the_need_for_an_item_outlasts_its_last_offer():
    problem = load("S,offers,company=Mill", "S")
    assert any("nobody offers 'wire'" in warning for warning in problem.warnings)
    assert not any("switched off" in warning for warning in problem.warnings)
    with pytest.raises(gal_deap.InfeasibleError):
        gal_deap.solve(problem, "exact")


def test_a_lane_that_a_removal_sets_free_is_pointed_out():
    problem = load(
        "S,lanes,destination=market", "S", lanes=TABLES["lanes"] + "\nAcme,bolt,market,4"
    )
    assert any("travels free" in warning for warning in problem.warnings)


def test_rows_of_some_scenarios_only():
    texts = {
        "offers": "company,item,unit_cost,scenario\nAcme,bolt,2,\nMill,wire,1,\n"
        'Best,bolt,3,"base, New"\nBest,bolt,4,Dear',
        "lanes": TABLES["lanes"],
    }
    names = "New,,,,,20%\nDear,,,,,0.3\nOther,,,,,0"
    assert load(names, **texts).scenarios == (
        ("base", 0.5),
        ("New", 0.2),
        ("Dear", 0.3),
        ("Other", 0),
    )
    assert load(names, "New", **texts) == load(names, **texts)
    assert load(names, "Dear", **texts).offers.unit_cost[1, 0] == 4
    assert load(names, "Other", **texts).companies == ("Acme", "Mill")
    with pytest.raises(gal_deap.InputError, match=r"row 4, column 'scenario'.*did you mean 'Deer'"):
        load(names.replace("Dear", "Deer"), **texts)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("S,ofers", "column table: 'ofers' is no table; did you mean 'offers'"),
        ("S,stores", "column table: the problem has no rows in stores"),
        ("S,offers,contry=CN", "column where: 'contry' is no column .* did you mean 'country'"),
        ("S,offers,company=Acne", "column where: 'Acne' is no value .* did you mean 'Acme'"),
        ("S,offers,company=Acme;item=wire", "column where: no row of offers meets"),
        ("S,offers,,unit_cots,1", "column column: .* did you mean 'unit_cost'"),
        ("S,offers,,price,1", "column column: .* did you mean 'unit_cost'"),
        ("S,offers,company=Acme or Best", "column where: .* between alternatives"),
        ("S,offers,,,1", "column column: is blank"),
        ("S,offers,,unit_cost,cheap", "column value: 'cheap' is not a number"),
        ("S,offers,,unit_cost,-9", "column value: it takes '2' below 0"),
        ("S,offers,,unit_cost,+5%", "column value: .* could mean two things"),
        ("S,demand,,period,+1", "column value: '2027-03-01' is no number"),
        ("S,demand,,quantity,1,1.2", "column probability: they add up to 1.2"),
        ("Base,demand,,quantity,1", "column scenario: 'Base' is the problem as it stands"),
        ("SS,demand,,quantity,1", "no scenario 'S'; did you mean 'SS'"),
    ],
)
def test_faults(change, message):
    with pytest.raises(gal_deap.InputError, match=message):
        load(change, "S")


def test_a_users_own_sheet_and_column_stay_ignored():
    demand = "item,period,quantity,scenario\nbolt,2027-03-01,10,Budget\nbolt,2027-03-10,20,Budget"
    for own in "scenario,growth\nHigh,5%", "scenario,table\nHigh,Annex 4":
        with warnings.catch_warnings(record=True, action="always") as told:
            assert load(scenarios=own, demand=demand) == load()
        assert sum("ignored" in str(warning.message) for warning in told) == 2


def test_check_lists_and_tries_all_and_export_writes_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (TABLES | {"scenarios": HEAD + "Boom,demand,,quantity,*2,\n"}).items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert "2 scenarios:\n  base (50%)\n  Boom (50%)" in CliRunner().invoke(main, "check .").stdout
    CliRunner().invoke(main, "export . --scenario Boom --out boom", catch_exceptions=False)
    assert gal_deap.load("boom").demand.quantity.sum() == 60
    (tmp_path / "scenarios.csv").write_text(HEAD + "Late,lanes,,lead_time,+0.5,\n")
    done = CliRunner().invoke(main, "check .")
    assert done.exit_code == 2 and "not a whole number (in the scenario 'Late')" in done.output


def test_a_route_and_an_item_go_with_the_rows_that_name_them():
    texts = dict.fromkeys(TABLES, "") | {
        "offers": "company,item,route,unit_cost\nA,jam,old,2\nA,jam,new,1\nA,tea,,1",
        "price_breaks": "company,item,route,quantity,unit_cost\nA,jam,new,5,0.5\nA,jam,old,5,1.5",
        "demand": "item,customer,period,quantity\njam,Shop,1,10\ntea,Cafe,1,10",
        "customers": "customer,price\nShop,9\nCafe,9",
        "items": "item,whole\ntea,yes",
    }
    problem = load("S,offers,route=new\nS,items,item=tea", "S", **texts)
    assert (problem.items, problem.customers, len(problem.price_breaks)) == (("jam",), ("Shop",), 1)
    assert gal_deap.audit(gal_deap.solve(problem, "exact").plan).cost == 15


@pytest.mark.parametrize(
    ("where", "left"),
    [("period=2027-03-08", 1), ("period=2", 1), ("quantity=2.5", 1), ("grade=5", 1),
     ("grade=5.0", 1), ("code=1.1", 3.5)],
)  # fmt: skip
def test_a_condition_takes_every_spelling_of_a_number_or_period(where, left):
    demand = (
        "item,period,quantity,grade,code\nbolt,2027-03-01,1,4,\n"
        "bolt,2027-03-08,2.5,5,1.1\nbolt,2027-03-10,2.50,5.0,1.10"
    )
    assert load(f"S,demand,{where},,", "S", demand=demand).demand.quantity.sum() == left


def test_a_price_that_changes_without_its_breaks_is_warned_of():
    dearer = "S,offers,,unit_cost,*2"
    assert any("'bolt' from 'Acme' changes but not" in w for w in load(dearer, "S").warnings)
    both = load(dearer + "\nS,price_breaks,,unit_cost,*2", "S")
    assert not any("price breaks" in warning for warning in both.warnings)


def test_a_column_that_only_a_removed_policy_names_is_not_warned_of():
    assert not any("ignored" in warning for warning in load("S,policies,name=All", "S").warnings)


def test_the_start_of_a_name_gets_a_hint():
    companies = "company,country\nAcme,CN\nBest,United Kingdom of Great Britain"
    with pytest.raises(gal_deap.InputError, match="did you mean 'United Kingdom of"):
        load("S,offers,country=United", "S", companies=companies)


@pytest.mark.parametrize(("whole", "quantities"), [("yes", [13, 25]), ("no", [12.5, 25])])
def test_scaled_demand_for_a_whole_item_is_rounded(whole, quantities):
    problem = load("S,demand,,quantity,*1.25", "S", items=f"item,whole\nbolt,{whole}")
    assert problem.demand.quantity.tolist() == [quantities]
