"""Policies as they are typed, and as they are written back."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from policy_problems import random_policy_problem

from gal_deap.cli.check import check
from gal_deap.model.policies import Condition, Past, Tier
from gal_deap.model.policies.sentences import summaries
from gal_deap.tables.load import load
from gal_deap.tables.policies import coverage
from gal_deap.tables.policies.syntax import conditions_text, list_text, read_conditions, read_list
from gal_deap.tables.writing.problem_grids import problem_grids
from gal_deap.tables.writing.problem_tables import write_problem

pytestmark = pytest.mark.filterwarnings("ignore::gal_deap.tables.faults.DataWarning")

CASES = Path(__file__).resolve().parents[2] / "experiments" / "policy-rules"
TENDER = {
    "offers": "company,item,make_or_buy,unit_cost,co2\n"
    "Acme,Nut,buy,1,3\nBrno,Nut,buy,2,1\nBrno,Bolt,buy,3,2\n",
    "demand": "item,period,quantity\nNut,1,10\nBolt,3,10\n",
    "companies": "company,country,least\nAcme,CN,5\nBrno,CZ,50\n",
    "bom": None,
    "lanes": None,
}
DATED = {
    "demand": "item,period,quantity\nNut,2027-03-01,10\nBolt,2027-04-19,10\n",
    "settings": "setting,value\nbucket,week\ndate_order,dmy\n",
}


def table(*rows):
    return pd.DataFrame(rows, dtype=object).to_csv(index=False)


@pytest.fixture
def tender(folder):
    def write(*rows, **changed):
        rows = [{"name": "P", "of": "purchases"} | row for row in rows]
        return folder(**TENDER | {"policies": table(*rows)} | changed)

    return write


def copies(problem, path):
    for out in (path / "copy", path / "copy.xlsx"):
        write_problem(problem, out)
        yield load(out)
    grids = problem_grids(problem).items()
    yield load({name: pd.DataFrame(rows, columns=header) for name, (header, *rows) in grids})


def weights(problem):
    found = problem.ledger.activities.weights(problem.policies.rows[0])
    return {problem.offer_names(offer): found[offer] for offer in range(len(problem.offers))}


@pytest.mark.parametrize("seed", range(28))
def test_random_policies_read_back_equal(seed, tmp_path):
    problem = random_policy_problem(seed)
    # To leave out a value that no cell has is a fault.
    regions = problem.ledger.activities.column("region").labels()
    rows = [
        replace(
            row, where=tuple(c for c in row.where if c.column != "region" or "north" in regions)
        )
        for row in problem.policies.rows
    ]
    problem = replace(problem, policies=replace(problem.policies, rows=tuple(rows)))
    for copy in copies(problem, tmp_path):
        assert copy == problem
        assert copy.policies.rows == problem.policies.rows
        assert copy.without(problem.companies[-1:]) == problem.without(problem.companies[-1:])


@pytest.mark.parametrize("case", sorted(path.parent.name for path in CASES.glob("*/policies.csv")))
def test_the_cases_load_in_silence_and_read_back_equal(case, tmp_path):
    problem = load(CASES / case)
    assert problem.policies and not problem.warnings
    write_problem(problem, tmp_path)
    assert load(tmp_path) == problem


@pytest.mark.parametrize(
    ("row", "tables"),
    [
        ({"weight": "Unit Cost"}, {"calendar": "company,period,until,unit_cost\nAcme,2,3,7\n"}),
        (
            {"of": "stock", "weight": "holding_cost"},
            {"stores": "company,item,holding_cost\nAcme,Bolt,2\nAcme,Nut,0\n"},
        ),
        ({"each": "fixed_cost"}, {"companies": "company,fixed_cost\nAcme,0\nBrno,\n"}),
        ({"where": "make_or_buy=buy", "each": "unit"}, {"items": "item,unit\nNut,kg\n"}),
        (
            {"where": "currency=USD"},
            {
                "companies": "company,currency\nAcme,USD\nBrno,EUR\n",
                "currencies": "currency,rate\nUSD,0.5\nEUR,1\n",
            },
        ),
        (
            {"of": "shipments", "each": "lead_time, toll"},
            {
                "lanes": "origin,item,destination,lead_time,toll\nBrno,,market,0,a\n"
                "Brno,Nut,market,0,\n"
            },
        ),
    ],
)
def test_our_own_columns_can_be_named_and_read_back_equal(row, tables, tender, tmp_path):
    problem = load(tender(row | {"max": 99}, **tables))
    assert len(problem.ledger.members)
    assert all(copy == problem for copy in copies(problem, tmp_path))


def test_amounts_tiers_and_the_past(tender, tmp_path):
    problem = load(
        tender(
            {"name": "All", "measure": "Spend"},
            {"each": "Company", "min": "least", "max": "7000%", "per": "All", "if_used": "yes"},
            {"name": "R", "each": "company", "threshold": "1,200.5", "rebate": "7%"},
            {"name": "Few", "count": "company", "max": "no limit"},
            {"name": "R", "each": "company", "threshold": 2000, "rebate": 0.1},
            totals_so_far="policy,total,amount,spend,holds\nR,Company=Brno,4,9,\nFew,,,,company=Gone\n",
        )
    )
    _, share, rebate, few = problem.policies.rows
    assert (share.each, share.min, share.max, share.if_used) == (("company",), "least", 70, True)
    assert (rebate.tiers, few.max) == ((Tier(1200.5, 0.07), Tier(2000, 0.1)), None)
    assert problem.policies.past == (Past("R", ("Brno",), 4, 9), Past("Few", holds=("Gone",)))
    assert "counts as one more than any in the plan" in problem.warnings[-1]
    assert all(copy == problem for copy in copies(problem, tmp_path))


@pytest.mark.parametrize(
    ("row", "periods"),
    [
        ({"period": "2027-03-09"}, [2]),
        ({"period": "08/03/2027", "until": "2027-W11"}, [2, 3]),
        ({"period": "2026-01-01", "until": "2027-03-08"}, [1, 2]),
        ({"period": 7, "until": "9999-12-31"}, [7, 8]),
        ({"period": "April 2027"}, [5, 6, 7, 8]),
        ({"until": 2}, [1, 2]),
        ({"where": "period=2027-03-15|1"}, [1, 3]),
        ({"where": "period!=April 2027"}, [1, 2, 3, 4]),
    ],
)
def test_periods_may_be_dates(row, periods, tender):
    problem = load(tender(row, **DATED))
    assert (problem.periods, sorted({*problem.ledger.members.period + 1})) == (8, periods)


def test_weeks_of_the_calendar_are_those_of_demand(tender):
    demand = "item,period,quantity\nNut,CW 10,1\nBolt,CW 12,1\n"
    assert load(tender({"period": "CW 12"}, demand=demand)).policies.rows[0].period == 3


def test_any_value_can_be_quoted():
    values = ("a|b", "x; y=z", 'say "no"', '"', "", "Smith, Jones", '1/2" pipe', "a!")
    conditions = (Condition("a=b", values, True), Condition("c", ("d",)))
    assert read_conditions(conditions_text(conditions)) == conditions
    assert read_list(list_text(filter(None, values))) == tuple(filter(None, values))
    assert read_conditions(' item = 1/2" pipe | A, B ;') == (
        Condition("item", ('1/2" pipe', "A, B")),
    )


def test_named_columns_are_kept_however_they_are_headed(tender):
    offers = "Supplier,item,unit_cost,min_lot,CO2 (kg),Approved\n"
    offers += "Acme,Nut,2,0,,no\nAcme,Nut,1,9,3,\nBrno,Bolt,3,,5%,yes\n"
    row = {"of": "lots", "weight": "co2", "each": "supplier", "where": "approved=no|yes"}
    problem = load(tender(row, offers=offers, companies=None), strict=True)
    assert problem.policies.rows[0].each == ("company",)
    assert weights(problem) == {("Acme", "Nut"): 3, ("Brno", "Bolt"): 0.05}


def test_a_matrix_of_bids_takes_no_named_column_for_a_bidder(tender):
    offers = "item,mass,Acme,Brno\nNut,4,1,2\nBolt,5,,3\n"
    problem = load(tender({"of": "lots", "weight": "mass"}, offers=offers))
    assert weights(problem) == {("Acme", "Nut"): 4, ("Brno", "Nut"): 4, ("Brno", "Bolt"): 5}


def test_a_mapping_names_the_table_and_its_columns(tender):
    mapping = "name,means\nRules,policies\nCap,max\nOver,of\n"
    problem = load(tender(policies=None, Rules="name,Over,Cap\nP,lots,4\n", mapping=mapping))
    assert problem.policies.rows[0].max == 4


def test_money_of_ones_own_is_not_converted_and_a_note_says_so(tender):
    companies = "company,currency,fee\nAcme,USD,8\nBrno,EUR,8\n"
    tables = {"companies": companies, "currencies": "currency,rate\nUSD,0.5\nEUR,1\n"}
    problem = load(tender({"each": "company", "step_cost": "fee"}, **tables))
    assert problem.ledger.totals.step_cost.tolist() == [8, 8]
    assert "column 'fee': is taken to be in the plan's currency" in problem.warnings[-1]


def test_a_number_matches_however_it_is_spelt(tender):
    problem = load(tender({"where": "grade=1"}, items="item,grade\nNut,1.0\nBolt,2.0\n"))
    assert summaries(problem)[0].activities == 6


@pytest.mark.parametrize(
    "own",
    [
        {"policies": "name,min,max\nNut,3,9\n"},
        {"policies": "policy,owner,text\nTravel,HR,Go by train\n"},
        {"policies": "name,threshold,rebate\nBrno,100,5%\n"},
        {"policies": None, "totals_so_far": "month,amount\nJan,4\n"},
        {"policies": None, "totals_so_far": "policy,amount\nFire,4\n"},
    ],
)
def test_a_users_own_sheet_is_ignored_with_a_warning(own, tender):
    problem = load(tender(**own))
    assert problem == load(tender(policies=None))
    assert any(f"{[*own][-1]}.csv: ignored" in warning for warning in problem.warnings)


ALL = {"name": "All", "each": "item"}
TIER = {"threshold": 5, "rebate": "60%"}


@pytest.mark.parametrize(
    ("rows", "column", "words"),
    [
        ([{"of": "purchses"}], "of", "did you mean 'purchases'"),
        ([{"of": "production"}], "of", "matches nothing, as there are no production"),
        ([{"where": "company=Acme; item=Bolt"}], "where", "matches nothing"),
        ([{"where": "contry=CN"}], "where", "did you mean 'country'"),
        ([{"where": "company!=Brnno"}], "where", "did you mean 'Brno'"),
        ([{"where": "country=US"}], "where", "it has 'CN' and 'CZ'"),
        ([{"where": "co2>=2"}], "where", "To choose by size"),
        ([{"where": "country=CN or CZ"}], "where", "write | between alternatives"),
        ([{"where": "country=CN; country=CZ"}], "where", "write column=A|B"),
        ([{"where": "country=China"}], "where", "it has 'CN' and 'CZ'"),
        ([{"count": "suppliers"}], "count", "did you mean 'company'"),
        ([{"weight": "country"}], "weight", "no column of numbers"),
        ([{"where": "country=CN|"}], "where", "is missing"),
        ([{"where": 'country="CN'}], "where", "quotes"),
        ([{"where": "period=4"}], "where", "outside the plan"),
        ([{"period": 4}], "period", "outside the plan"),
        ([{"period": "2027-01-04"}], "period", "no date says when period 1 begins"),
        ([{"period": 3, "until": 2}], "until", "swap them"),
        ([{"each": "destination"}], "each", "no column of purchases"),
        ([{"each": "resource"}], "each", "matches nothing"),
        ([{"of": "shipments", "weight": "co2"}], "weight", "no column of shipments"),
        ([{"weight": "item"}], "weight", "no column of numbers"),
        ([{"of": "stock", "measure": "spend"}], "measure", "stock has only units"),
        ([{"of": "lots, shipments", "measure": "hours"}], "measure", "only lots"),
        ([{"count": "company", "min": 2}], "min", "largest share"),
        ([{"count": "company", "weight": "co2"}], "weight", "a count has no"),
        ([{"count": "company", **TIER}], "rebate", "a count earns no"),
        ([{"max": -1}], "max", "is negative"),
        ([{"max": "30%"}], "max", "name in per"),
        ([{"min": "leest"}], "min", "no number and no column of offers, items or companies; did"),
        ([{"min": 5, "max": 4}], "min", "5 is above the max of 4"),
        ([{"each": "company", "min": "least", "max": 9}], "min", "for company 'Brno'"),
        ([{"min": "least"}], "min", "companies.csv, row 3, column 'least'"),
        ([{"per": "P", "max": 1}], "per", "itself"),
        ([ALL, {"per": "Al", "max": 1}], "per", "did you mean 'All'"),
        ([ALL, {"per": "All", "max": 1}], "per", "a total for each item"),
        ([ALL, {"per": "All", "count": "company", "max": 1}], "per", "is a count"),
        ([{"step": 0, "step_cost": 1}], "step", "is 0"),
        ([{"each": "company", "step_hours": 1}], "step_hours", "one period"),
        ([{"each": "period", "step_hours": 1}], "step_hours", "one pool"),
        ([{"of": "shipments", "step_hours": 1}], "step_hours", "only lots"),
        ([{"of": "shipments", **TIER}], "rebate", "not on shipments"),
        ([{"rebate": "5%"}], "threshold", "is blank"),
        ([{"threshold": 5, "rebate": 5}], "rebate", "100% or more"),
        ([{"each": "company", "threshold": 5, "rebate": "least"}], "rebate", "below 100%"),
        ([ALL | TIER, {"threshold": 9, "rebate": "40%"}], "rebate", "'All' and 'P' could add up"),
        ([TIER, {"threshold": 9, "rebate": 0.7, "max": 3}], "max", "differs from row 2"),
        ([TIER, TIER], "threshold", "duplicate of row 2"),
        ([{"max": 1}, {"min": 1}], "name", "also the name of row 2"),
    ],
)
def test_a_faulty_policy_is_told_by_cell(rows, column, words, tender, faults):
    (fault,) = faults(tender(*rows))
    assert fault.startswith(f"policies.csv, row {len(rows) + 1}, column {column}: ")
    assert words in fault


@pytest.mark.parametrize(
    ("tables", "told"),
    [
        (
            {"items": "item,mass\nNut,1\nBolt,-2\n"},
            "items.csv, row 3, column 'mass': -2 is negative",
        ),
        ({"items": "item,mass\nNut,heavy\n"}, "items.csv, row 2, column 'mass': 'heavy' is not a"),
        ({"items": "item,mass,Mass\nNut,1,2\n"}, "column 'Mass': the column appears twice"),
        (
            {
                "offers": "company,item,unit_cost,min_lot,mass\n"
                "Acme,Nut,2,0,1\nAcme,Nut,1,9,2\nBrno,Bolt,1,,\n"
            },
            "offers.csv, row 3, column 'mass': differs from row 2",
        ),
        ({"totals_so_far": "policy,amount\nQ,1\n"}, "row 2, column policy: 'Q' is the name of no"),
        ({"totals_so_far": "policy,total,amount\nP,,1\n"}, "column total: must give one value"),
        ({"totals_so_far": "policy,total,amount\nP,item=Nit,1\n"}, "did you mean 'Nut'"),
        ({"totals_so_far": "policy,total,holds\nP,item=Nut,item=Nut\n"}, "column holds: the count"),
        (
            {"totals_so_far": "policy,total,spend\nP,item=Nut,1\nP,item=Nut,2\n"},
            "duplicate of row 2",
        ),
    ],
)
def test_a_faulty_cell_elsewhere_is_told_where_it_stands(tables, told, tender, faults):
    row = {"of": "lots", "weight": "mass", "each": "item"}
    (fault,) = faults(tender(row, **{"items": "item,mass\nNut,1\n"} | tables))
    assert told in fault


def test_the_faults_of_all_policies_are_told_at_once(tender, faults):
    rows = [{"max": "1o"}, {"name": "Q", "each": "colour"}, {"name": "R", "where": "item=Nit"}]
    assert len(faults(tender(*rows))) == 3


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"weight": "mass"}, "'mass' is blank for 'Bolt' from 'Brno' ("),
        ({"step": 5}, "has no effect without step_cost or step_hours"),
        ({"where": "kind=steel"}, "leaves out 'Steel'"),
    ],
)
def test_doubts(row, words, tender):
    problem = load(tender(row, items="item,mass,kind\nNut,1,steel\nBolt,,Steel\n"))
    assert any(words in warning for warning in problem.warnings)


@pytest.mark.parametrize(
    ("limit", "words"), [("MOST_MEMBERS", "9 activities"), ("MOST_TOTALS", "9 totals")]
)
def test_too_much_is_refused_before_it_is_laid_out(limit, words, tender, faults, monkeypatch):
    monkeypatch.setattr(coverage, limit, 8)
    monkeypatch.setattr("gal_deap.model.problem.Ledger", None)
    (fault,) = faults(tender({"each": "company, item, period"}, {"name": "Q"}))
    assert f"{words}, past the limit of 8" in fault


def test_check_repeats_each_policy(tender):
    path = tender(
        {"name": "Spend", "measure": "spend"},
        {"each": "company", "where": "country!=CN", "measure": "spend", "max": 1, "per": "Spend"},
        {"name": "Clean", "measure": "spend", "weight": "co2", "max": 2.5, "per": "Spend"},
        {"name": "Few", "count": "company", "max": 2, "period": 2, "until": 3},
    )
    assert CliRunner().invoke(check, [str(path)]).stdout.splitlines()[-4:] == [
        "  Spend: The spend on purchases is only reported. (1 total over 9 activities)",
        "  P: For each company, the spend on purchases where country is not CN must be at most "
        "100% of 'Spend'. (1 total over 6 activities)",
        "  Clean: The average co2 of purchases, by spend, must be at most 2.5. "
        "(1 total over 9 activities)",
        "  Few: The number of companies with purchases in periods 2 to 3 must be at most 2. "
        "(1 total over 6 activities)",
    ]
    found = json.loads(CliRunner().invoke(check, [str(path), "--json"]).stdout)["policies"]
    assert [(one["name"], one["activities"]) for one in found][:2] == [("Spend", 9), ("P", 6)]


def test_a_whole_number_is_one_value_however_it_is_typed(tender):
    offers = "company,item,make_or_buy,unit_cost,grade\nAcme,Nut,buy,1,{}\nBrno,Bolt,buy,3,{}\n"
    rows = {"where": "grade=5"}, {"name": "Q", "where": "grade=5.0"}, {"name": "R", "each": "grade"}
    found = summaries(load(tender(*rows, offers=offers.format("5", "5.0"))))
    assert [(one.totals, one.activities) for one in found] == [(1, 6)] * 3
    with pytest.warns(UserWarning, match="leaves out '1.10', which may be a code"):
        load(tender({"where": "grade=1.1"}, offers=offers.format("1.1", "1.10")))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"measure": "spend", "max": 0.3}, "is a spend of 0.3"),
        ({"measure": "spend", "max": 30, "per": "Spend"}, "write 30%"),
        ({"max": "30%", "per": "Spend"}, "is units, while 'Spend' is spend"),
    ],
)
def test_a_share_with_a_cell_amiss_is_warned_of(row, words, tender):
    with pytest.warns(UserWarning, match=words):
        load(tender({"name": "Spend", "measure": "spend"}, {"each": "company"} | row))
