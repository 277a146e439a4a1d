"""The award and the totals of the policies, in files, the terminal and the report."""

import csv
import html
import re
from dataclasses import replace

import numpy as np
import pytest
from openpyxl import load_workbook
from policy_problems import planted_policy_plan
from problems import plan_of
from saved_results import result_of
from tenders import POLICIES, TENDER, awarded, problem_of, tender_plan, write_folder

import gal_deap
from gal_deap import audit, views
from gal_deap.cli.plan_text import plan_text
from gal_deap.model.policies import Past
from gal_deap.model.presenting.surplus import surplus_notes
from gal_deap.tables.writing.plan_tables import save_result


def rows_of(plan, table, *columns):
    return [tuple(map(row.get, columns)) for row in result_of(plan).tables()[table]]


def report_of(plan, tmp_path, **options):
    views.write_report(plan, tmp_path / "report.html", time_limit=0, **options)
    page = (tmp_path / "report.html").read_text("utf-8").split("</style>")[1]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_both_bids_are_priced_at_the_volume_awarded():
    columns = (
        "item",
        "winner",
        "landed_cost",
        "runner_up",
        "runner_up_landed_cost",
        "runner_up_note",
    )
    assert sorted(rows_of(tender_plan(), "award", *columns)) == [
        ("bolt", "B", 100 + 4 + 4, "C", 120, "can supply only 15; not chosen (500 to take on)"),
        ("nut", "A", 150 + 10 + 10, "B", 160 + 20 + 4 + 5, None),
        ("pin", "A", 50 + 5, None, None, "no other bid"),
    ]


def test_a_landed_cost_has_the_prices_that_policies_put_on_a_bid():
    prices = "Duty,purchases,company=B,spend,0.1\nToll,shipments,item=nut,,0.5"
    plan = tender_plan(policies="name,of,where,measure,unit_cost\n" + prices)
    costs = rows_of(plan, "award", "item", "landed_cost", "runner_up_landed_cost")
    assert {("nut", 170 + 50, 189 + 16 + 50), ("bolt", 108 + 10, 120)} < set(costs)
    assert rows_of(plan, "award_by_bidder", "net_cost") == [(225 + 50,), (108 + 10,), (0,)]
    assert audit(plan).cost == 275 + 118


def test_each_winner_of_a_split_item_has_a_runner_up_for_its_own_part():
    plan = awarded(problem_of(**TENDER), A_nut=[75], B_nut=[25], A_pin=[50], B_bolt=[20])
    rows = rows_of(plan, "award", "item", "winner", "share", "price", "runner_up_landed_cost")
    assert [row[1:] for row in rows if row[0] == "nut"] == [("A", 0.75, 2, 75), ("B", 0.25, 3, 25)]


@pytest.mark.parametrize(
    ("offer", "lane", "cost", "note"),
    [
        ("", "B,Works,1,", 10 * 2 + 10, ""),  # It orders in period 1, at that period's price.
        ("", "B,Works,2,", 10 * 2 + 10, "cannot deliver in time"),
        ("", "B,Works,2,\nB,Works,0,air", 10 * 3 + 10, ""),
        ("", "B,Elsewhere,0,", None, "does not deliver there"),
        ("12", "B,Works,0,", 10 * 3 + 10, "does not sell lots of this size"),
    ],
)
def test_the_runner_up_delivers_to_the_same_place_by_the_same_period(offer, lane, cost, note):
    lanes = "".join(f"\n{row},1" for row in f"A,Works,0,\n{lane}".splitlines())
    problem = problem_of(
        offers=f"company,item,make_or_buy,unit_cost,min_lot\nA,nut,buy,1,\nB,nut,buy,3,{offer}",
        calendar="company,item,period,unit_cost\nB,nut,1,2",
        lanes="origin,destination,lead_time,mode,unit_cost" + lanes,
        items="item,shortage_cost\nnut,9",
        demand="item,customer,period,quantity\nnut,Works,2,10\nnut,Elsewhere,3,1",
    )
    plan = plan_of(problem, {("A", "nut"): [0, 10, 0]}, {("A", "nut", "Works"): [0, 10, 0]})
    [found] = rows_of(plan, "award", "runner_up_landed_cost", "runner_up_note")
    assert found == (cost, f"{note}; not chosen".removeprefix("; "))


@pytest.mark.parametrize(
    ("days", "workdays", "found"),
    [("Tue", "Mon", ("B", "not chosen")), ("Mon", "", ("C", "not chosen")),
     ("", "Tue", ("C", "not chosen"))],
)  # fmt: skip
def test_the_runner_up_delivers_on_the_same_day(days, workdays, found):
    texts = {
        "settings": "setting,value\nstart,2027-03-01\nbucket,day",
        "offers": "company,item,make_or_buy,unit_cost\nA,nut,buy,1\nB,nut,buy,2\nC,nut,buy,3",
        "companies": f"company,workdays\nB,{workdays}",
        "lanes": f"origin,destination,lead_time,weekdays\nA,Works,0,\nB,Works,1,{days}\nC,Works,0,",
        "demand": "item,customer,period,quantity\nnut,Works,2,10",
    }
    plan = awarded(problem_of(**texts), A_nut=[0, 10])
    assert rows_of(plan, "award", "runner_up", "runner_up_note") == [found]
    plan = awarded(problem_of(**texts).without("C"), A_nut=[0, 10])
    [(note,)] = rows_of(plan, "award", "runner_up_note")
    assert found[0] == "B" or note.startswith(("does not deliver on those", "can supply only 0"))


def test_the_bidders_add_up_to_the_cost():
    plan = tender_plan(policies=POLICIES)
    rows = rows_of(plan, "award_by_bidder", "company", "spend", "share", "rebate", "net_cost")
    shares = pytest.approx(2 / 3), pytest.approx(1 / 3)
    assert rows == [
        ("A", 200, shares[0], 10, 215),
        ("B", 100, shares[1], 0, 108),
        ("C", 0, 0, 0, 0),
    ]
    assert audit(plan).cost == 215 + 108 + 15


def test_each_total_stands_beside_its_limits():
    plan = tender_plan(policies=POLICIES)
    columns = "policy", "each", "total", "min", "max", "status", "eased_to", "cost", "rebate"
    assert rows_of(plan, "policies", *columns) == [
        ("Spend", None, 300, None, None, None, None, None, None),
        ("=Few", None, 2, None, 2, "binds", 3, None, None),
        ("No giant", "B", 100, None, 0.7, None, None, None, None),
        ("No giant", "A", 200, None, 0.7, None, None, None, None),
        ("Contract", None, 100, 130, None, "missed", 120, 15, None),
        ("Rebate", None, 200, None, None, None, None, None, 10),
    ]
    text = plan_text(plan, audit(plan), {1: 1234.0})
    assert text.startswith("Award") and re.search(r"rebates +-10.00", text)
    assert "=Few: 2 (max 2); binds; 3 would save about 1,230." in text
    assert "Rebate: 200; 50 short of the next rebate; earns 10.00." in text


def test_the_workbook_opens_on_the_award(tmp_path):
    save_result(result_of(tender_plan(policies=POLICIES)), tmp_path / "plan.xlsx")
    book = load_workbook(tmp_path / "plan.xlsx")
    assert book.active.title == "award"
    assert book["policies"]["A3"].data_type == "s"
    assert (book["policies"]["F4"].value, book["policies"]["F4"].number_format) == (0.7, "0.0%")
    assert ("Rebates", -10, None) in book["overview"].values


def test_a_plan_beside_its_problem_replaces_none_of_the_users_files(tmp_path):
    own = {"policies": POLICIES, "award": "last year\nA"}
    folder = write_folder(tmp_path / "data", **TENDER, **own)
    for overwrite in False, True:
        gal_deap.save_plan(tender_plan(policies=POLICIES), folder, overwrite=overwrite)
        for name, text in own.items():
            assert (folder / f"{name}.csv").read_text() == text + "\n"
            assert len((folder / f"plan_{name}.csv").read_text().splitlines()) > 3
    problem = gal_deap.load(folder, strict=True)
    assert audit(gal_deap.load_plan(problem, folder)).cost == 338


def test_no_total_of_an_earlier_plan_stays(tmp_path):
    save_result(result_of(tender_plan()), tmp_path)
    assert not (tmp_path / "policies.csv").exists()
    save_result(result_of(tender_plan(policies=POLICIES)), tmp_path)
    save_result(result_of(tender_plan()), tmp_path)
    assert not list(csv.DictReader((tmp_path / "policies.csv").read_text().splitlines()))


def test_the_report_opens_on_the_award_and_prices_all_bids_at_one_break(tmp_path):
    page = report_of(tender_plan(policies=POLICIES), tmp_path, against=tender_plan())
    assert "nut A B 100 170.00 1.70 each 189.00 1.89 each 11.2% dearer" in page
    assert "Unit cost at 100 Paid Lots Quantity A bought 1.5 1.5 1 100 B bought 1.6 –" in page
    assert "Rebates 0.00 -10.00 −10.00" in page and "Rebates -10.00 -2.9%" in page


def test_what_is_never_used_is_said_first(tmp_path):
    problem = problem_of(
        offers="company,item,make_or_buy,unit_cost\nB,nut,buy,2",
        stores="company,item,safety_stock\nB,nut,1",
        demand="item,period,quantity\nnut,1,9",
        policies="name,of,measure,min\nContract,purchases,spend,30",
    )
    plan = plan_of(problem, {("B", "nut"): [15]}, {("B", "nut", "market"): [9]})
    said = "The plan buys units that it never uses: nut (5). That may be to meet 'Contract'."
    assert plan_text(plan, audit(plan)).startswith(said)
    assert 0 < report_of(plan, tmp_path).index(said) < report_of(plan, tmp_path).index("Award")
    assert rows_of(plan, "award", "quantity", "never_used") == [(15, 5)]


@pytest.mark.parametrize(
    ("policy", "said"),
    [
        ("P,purchases,item=bolt,,10,,,,", ""),
        ("P,purchases,,,12,,,,", ""),  # It would hold without them.
        ("P,purchases,,,22,,,,", "nut (5). That may be to meet 'P'."),
        ("P,purchases,,,,,,12,5%", ""),
        ("P,purchases,,,,,,22,5%", "nut (5). That may be to meet 'P'."),
        ("P,purchases,item=bolt,,,40%,All,,", "nut (5). That may be to meet 'P'."),
        ("P,purchases,item=nut,,,60%,All,,", ""),
        ("P,purchases,,quality,1.4,,All,,", ""),  # They lower the average.
    ],
)
def test_leftovers_are_put_down_only_to_a_policy_that_needs_them(policy, said):
    problem = problem_of(
        offers="company,item,make_or_buy,unit_cost,quality\nB,nut,buy,2,1\nB,bolt,buy,2,2",
        demand="item,period,quantity\nnut,1,10\nbolt,1,10",
        policies="name,of,where,weight,min,max,per,threshold,rebate\nAll,purchases,,,,,,,\n"
        + policy,
    )
    plan = awarded(problem, B_nut=[15], B_bolt=[10])
    plan.shipments[plan.shipments > 10] = 10
    assert "".join(surplus_notes(plan, audit(plan))).partition(": ")[2] == said


@pytest.mark.parametrize(("past_spend", "cost"), [(3500, 0), (9000, -495)])
def test_a_cost_at_or_below_zero_breaks_nothing(past_spend, cost, tmp_path):
    plan = tender_plan(policies=POLICIES.replace("130", "100"))
    past = (Past("Rebate", (), past_spend, past_spend),)
    plan = replace(
        plan, problem=replace(plan.problem, policies=replace(plan.problem.policies, past=past))
    )
    assert audit(plan).cost == pytest.approx(cost, abs=1e-9)
    assert sum(*zip(*rows_of(plan, "award_by_bidder", "net_cost"), strict=True)) == pytest.approx(
        audit(plan).cost, abs=1e-5
    )
    result = replace(result_of(plan), cost=cost, lower_bound=cost - 99)
    assert result.gap == (0.2 if cost else None)
    save_result(result, tmp_path / "plan.xlsx")
    page = report_of(plan, tmp_path, against=tender_plan())
    assert "Purchases 300.00 90.1%" in page and not re.search(r"\b(nan|inf)\b", page)
    left, right = views.plot_costs(plan).get_xlim()
    assert left < audit(plan).cost_parts["rebates"] and right > 300


def test_random_policies_add_up_to_their_cost_parts():
    for seed in range(40):
        plan = planted_policy_plan(seed, feasible=seed % 4 > 0)
        verdict, rows = audit(plan), result_of(plan).tables().get("policies", [])
        for column, part, sign in ("cost", "policies", 1), ("rebate", "rebates", -1):
            listed = sign * np.sum([row.get(column) or 0.0 for row in rows])
            assert listed == pytest.approx(verdict.cost_parts.get(part, 0), abs=1e-4), seed
        broken = sum(violation.rule == 19 for violation in verdict.violations)
        assert sum(row["status"] == "broken" for row in rows) == broken, seed
        assert "Policies" in plan_text(plan, verdict) or not plan.problem.policies
