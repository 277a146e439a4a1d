"""Next week's problem, against answers worked out by hand."""

import csv
from datetime import date, datetime

import pytest
from click.testing import CliRunner
from food_problems import food_plan
from openpyxl import Workbook, load_workbook

import gal_deap
from gal_deap import AuditError, InputError, audit, load
from gal_deap.cli.main import main
from gal_deap.model.presenting.surplus import never_used

pytestmark = pytest.mark.filterwarnings("ignore::gal_deap.DataWarning")

WEEKS = "setting,value\nbucket,week\nstart,2027-03-01\n"
PUMPS = {
    "offers": "company,item,make_or_buy,unit_cost,fixed_cost,ready_after,Colour\n"
    "Acme,Motor,buy,10,100,,red\nWorks,Pump,make,5,,1,=blue\n",
    "bom": "parent,component,quantity\nPump,Motor,1\n",
    "stores": "company,item,On hand,Bin\nWorks,Motor,20,A1\nWorks,Motor,10,B2\nWorks,Pump,8,C\n",
    "lanes": "origin,destination,lead_time,fixed_cost\nAcme,Works,2,7\n",
    "items": "item,backlog_cost\nPump,1\n",
    "demand": "item,customer,period,quantity,Ref\n"
    "Pump,Shop,1,5,007\nPump,Shop,1,5,008\nPump,Shop,2,10,009\nPump,Shop,4,30,010\n",
    "receipts": "company,item,period,quantity,order\nWorks,Motor,1,3,P1\nWorks,Motor,3,4,P2\n",
    "notes": "Ring Acme on Monday\n",
}


def pump_plan(source):
    return food_plan(
        load(source),
        {("Acme", "Motor"): [25, 0, 0, 0], ("Works", "Pump"): [12, 0, 30, 0]},
        {("Acme", "Motor", "Works"): [25, 0, 0, 0], ("Works", "Pump", "Shop"): [8, 12, 0, 30]},
    )


@pytest.fixture
def tables(folder):
    return lambda **given: folder(**{"bom": None, "lanes": None} | given)


@pytest.fixture
def rolled(tables, tmp_path):
    """Roll a plan in which A makes P and sends it to the market at once."""

    def roll(lots, periods=1, out="next", **given):
        source = tables(**{"offers": "company,item,unit_cost\nA,P,1\n"} | given)
        plan = food_plan(load(source), {("A", "P"): lots}, {("A", "P", "market"): lots})
        return gal_deap.roll(source, plan, tmp_path / out, periods=periods)

    return roll


@pytest.fixture
def written(tmp_path):
    return lambda name: (tmp_path / "next" / f"{name}.csv").read_text("utf-8-sig").splitlines()[1:]


def demand_of(*quantities):
    return "item,period,quantity\n" + "".join(f"P,{t},{q}\n" for t, q in enumerate(quantities, 1))


def test_stock_orders_lots_and_late_demand_go_into_the_users_own_rows(tables, tmp_path, written):
    source = tables(**PUMPS)
    plan = pump_plan(source)
    rest = gal_deap.roll(source, plan, tmp_path / "next").plan
    assert written("stores") == ["Works,Motor,21,A1", "Works,Pump,0,C"]
    assert written("receipts") == [
        "Works,Motor,2,4,P2,",
        "Works,Pump,1,12,PLAN-1,Works",
        "Works,Motor,2,25,PLAN-2,Acme",
    ]
    assert written("demand") == ["Pump,Shop,1,2,008", "Pump,Shop,1,10,009", "Pump,Shop,3,30,010"]
    assert written("offers") == ["Acme,Motor,buy,10,0,,red", "Works,Pump,make,5,,1,=blue"]
    assert written("lanes") == ["Acme,Works,2,7,", "Acme,Works,2,0,Motor"]
    assert (tmp_path / "next" / "notes.csv").read_text() == PUMPS["notes"]
    # Gone by: 25 motors, 12 pumps, both fixed costs, and 2 pumps late.
    assert (audit(plan).cost, audit(rest).cost) == (250 + 60 + 107 + 2 + 150, 150)


def test_the_command_says_what_to_type_over_and_keeps_text_as_text(tables, tmp_path):
    source, out = tables(**PUMPS), tmp_path / "next.xlsx"
    gal_deap.save_plan(pump_plan(source), tmp_path / "plan")
    arguments = ["roll", str(source), str(tmp_path / "plan"), "--out", str(out)]
    said = " ".join(CliRunner().invoke(main, arguments).output.split())
    assert "receipts: 2 new rows" in said and "due first: Pump (2)" in said
    book = load_workbook(out)
    assert [cell.value for cell in book["demand"][2]] == ["Pump", "Shop", 1, 2, "008"]
    assert (book["offers"]["G3"].value, book["offers"]["G3"].data_type) == ("=blue", "s")
    again = CliRunner().invoke(main, arguments)
    assert again.exit_code == 2 and "already exists" in again.output


def test_what_cannot_be_rolled_is_refused_and_nothing_is_written(tables, tmp_path):
    source, out = tables(**PUMPS), tmp_path / "next"
    plan = pump_plan(source)
    for place in (source, source / "." / ".." / source.name):
        with pytest.raises(InputError, match="belongs to the problem"):
            gal_deap.roll(source, plan, place, overwrite=True)
    for periods in (0, 4, 1.5):
        with pytest.raises(InputError, match="from 1 to 3"):
            gal_deap.roll(source, plan, out, periods=periods)
    plan.production[:] = 0
    with pytest.raises(AuditError, match=r"nothing is rolled(.|\n)*Rule 4"):
        gal_deap.roll(source, plan, out)
    assert not out.exists()


def test_batches_keep_their_ages_and_the_oldest_has_gone_first(tables, tmp_path, written):
    source = tables(
        offers="company,item\nA,P\n",
        stores="company,item,initial_stock,max_age\nA,P,10,4\n",
        receipts="company,item,period,quantity,age\nA,P,1,5,1\nA,P,1,4,2\n",
        demand=demand_of(3, 3, 19),
    )
    plan = food_plan(load(source), {("A", "P"): [0, 6, 0]}, {("A", "P", "market"): [3, 3, 19]})
    gal_deap.roll(source, plan, tmp_path / "next", periods=2)
    assert written("receipts") == ["A,P,1,3,3", "A,P,1,10,2", "A,P,1,6,1"]
    assert written("stores") == ["A,P,0,4"]


def test_goods_under_way_to_a_customer_or_to_a_company_without_a_store(tables, tmp_path, written):
    source = tables(
        offers="company,item,initial_stock\nA,P,6\nB,Q,\n",
        bom="parent,component,quantity\nP,Q,2\n",
        lanes="origin,item,destination,lead_time\nB,Q,A,1\nA,P,market,1\n",
        items="item,shortage_cost\nP,9\n",
        demand=demand_of(4, 6, 5),
    )
    made = {("A", "P"): [0, 5, 0], ("B", "Q"): [10, 0, 0]}
    shipped = {("B", "Q", "A"): [10, 0, 0], ("A", "P", "market"): [6, 5, 0]}
    rolled = gal_deap.roll(source, food_plan(load(source), made, shipped), tmp_path / "next")
    assert written("demand") == ["P,1,0", "P,2,5"]
    assert (written("stores"), written("receipts")) == (["A,Q,0"], ["A,Q,1,10,PLAN-1,B"])
    assert "Demand that the plan gave up is gone: P (4)." in rolled.notes
    assert audit(rolled.plan).feasible


def test_a_column_of_the_users_own_stays_that_beside_a_new_table(tables, tmp_path):
    source = tables(
        offers="company,item\nA,P\nB,Q\n",
        bom="parent,component,quantity,company\nP,Q,2,B\n",
        lanes="origin,item,destination,lead_time\nB,Q,A,1\n",
        demand=demand_of(0, 5),
    )
    made = {("A", "P"): [0, 5], ("B", "Q"): [10, 0]}
    shipped = {("B", "Q", "A"): [10, 0], ("A", "P", "market"): [0, 5]}
    rolled = gal_deap.roll(source, food_plan(load(source), made, shipped), tmp_path / "next")
    assert (tmp_path / "next" / "bom.csv").read_text().endswith("own company\nP,Q,2,B\n")
    assert audit(rolled.plan).feasible


def test_totals_gain_their_past_and_policies_their_new_periods(rolled, written):
    policies = (
        "name,of,where,period,until,each,measure,count,max,threshold,rebate\n"
        "Rebate,lots,,,,,spend,,,100,10%\nEarly,lots,,1,,,,,50,,\nMiddle,lots,,2,3,,,,90,,\n"
        "Odd,lots,period=1|3,,,,,,,,\nWeeks,lots,,,,,,period,4,,\nFew,lots,,,,,,company,1,,\n"
        "Weekly,lots,,,,period,,,70,,\n"
    )
    past = "policy,total,amount,spend,Why\nRebate,,15,5,January\nWeekly,period=4,9,,\n"
    rest = rolled([10, 20, 30, 40], 2, demand=demand_of(10, 20, 30, 40), policies=policies,
                  totals_so_far=past)  # fmt: skip
    assert [row.split(",")[:5] for row in written("policies")[1:3]] == [
        ["Middle", "lots", "", "1", "1"],
        ["Odd", "lots", "period=1", "", ""],
    ]
    assert written("totals_so_far") == [
        "Rebate,,45,35,January,",
        "Weekly,period=2,9,,,",
        *("Middle,,20,,,", "Odd,,10,,,", "Weeks,,2,,,", "Few,,,,,company=A"),
    ]
    assert audit(rest.plan).cost == pytest.approx(70 - 0.1 * (35 + 70))


def test_limits_on_partners_count_the_past(tables, tmp_path):
    source = tables(
        offers="company,item,unit_cost\nA,P,1\nB,P,3\nC,P,2\n",
        items="item,max_sources,max_share\nP,2,60%\n",
        demand=demand_of(30, 30, 40),
    )
    lots = {"A": [30, 0, 30], "B": [0, 30, 10]}
    made, shipped = ({(c, "P", *to): q for c, q in lots.items()} for to in ((), ("market",)))
    first = gal_deap.roll(source, food_plan(load(source), made, shipped), tmp_path / "2")
    last = gal_deap.roll(first.problem, first.plan, tmp_path / "3")
    # A may have 30 more, and C comes too late.
    assert gal_deap.solve(last.problem, "exact").cost == pytest.approx(30 * 1 + 10 * 3)


@pytest.mark.parametrize(
    ("headings", "settings", "expected"),
    [
        ("P1,P2,P3", None, "P1,P2"),
        ("Jan,Feb,Mar", None, "Feb,Mar"),
        ("W52,W01,W02", None, "1,2"),
        ("CW 9,CW 10,CW 11", WEEKS, "CW 10,CW 11"),
        ("2026-53,2027-01,2027-02", "setting,value\nbucket,week\n", "2027-W01,2027-W02"),
        (
            "22/02/2027,01/03/2027,08/03/2027",
            "setting,value\nbucket,week\n",
            "01/03/2027,08/03/2027",
        ),
    ],
)
def test_periods_across_the_page_stay_as_typed(rolled, tmp_path, headings, settings, expected):
    rest = rolled([1, 2, 3], demand=f"item,{headings}\nP,1,2,3\n", settings=settings)
    assert (tmp_path / "next" / "demand.csv").read_text() == f"item,{expected}\nP,2,3\n"
    assert rest.problem.demand.quantity.tolist() == [[2, 3]]


@pytest.mark.parametrize(
    ("calendar", "settings", "expected"),
    [
        ("1,4,50\nA,3,5,70", None, [70, 70, 70]),
        ("2027-03-01,2027-03-26,50\nA,2027-03-17,2027-04-02,70", WEEKS, [62, 70, 70]),
        ("2027-03-03,,0\nA,2027-03-22,,0", WEEKS, [100, 80, 100]),
        ("1,,7\nA,2027-05-01,,9", "setting,value\nbucket,month\nstart,2027-03-17\n", [9, 100, 100]),
    ],
)
def test_the_calendar_means_what_it_did(rolled, calendar, settings, expected):
    offers = "company,item,capacity\nA,P,100\n"
    calendar = f"company,period,until,capacity\nA,{calendar}\n"
    rest = rolled([1] * 5, 2, offers=offers, demand=demand_of(*[1] * 5), calendar=calendar,
                  settings=settings)  # fmt: skip
    assert rest.problem.offers.capacity.tolist() == [expected]
    assert not rest.notes


@pytest.mark.parametrize("out", ["next", "next.xlsx"])
def test_an_export_keeps_its_mapping_decimal_commas_and_currencies(rolled, out):
    rest = rolled(
        [0.5, 2],
        out=out,
        offers=None,
        Einkauf="Firma;item;unit_cost;currency;Lager\nA;P;1,5;CHF;1,125\nB;P;1.200,5;EUR;\n",
        mapping="name,means\nEinkauf,offers\nFirma,company\nLager,initial_stock\n",
        currencies="currency,rate\nEUR,1\nCHF,2\n",
        demand="item;period;quantity\nP;1;0,5\nP;2;2\nTotal;;2,5\n",
        stores="Name,Street\nMain,1 High St\n",
    ).problem
    assert rest.offers.unit_cost.tolist() == [[3], [1200.5]]
    assert (rest.offers.initial_stock[0], rest.demand.quantity.tolist()) == (1.125, [[2]])


@pytest.mark.parametrize("out", ["next", "next.xlsx"])
def test_a_workbook_keeps_what_its_formats_say(tmp_path, out):
    book, days = Workbook(), [date(2027, 3, day) for day in (1, 8)]
    book.active.append(["Our own sheet"])
    for title, rows in {
        "offers": [["Bids"], ["company", "item", "unit_cost"], ["A", 112, 4]],
        "demand": [["item", *days], ["0112", 3, 5]],
        "currencies": [["currency", "rate"], ["EUR", 1], ["USD", 0.5]],
        "settings": [["setting", "value"], ["bucket", "week"]],
    }.items():
        list(map(book.create_sheet(title).append, rows))
    book["offers"]["B3"].number_format, book["offers"]["C3"].number_format = "0000", '0.00" USD"'
    book.save(source := tmp_path / "source.xlsx")
    plan = food_plan(load(source), {("A", "0112"): [8, 0]}, {("A", "0112", "market"): [3, 5]})
    rest = gal_deap.roll(source, plan, tmp_path / out).problem
    assert (rest.items, rest.start, rest.offers.unit_cost[0, 0]) == (("0112",), days[1], 2)
    assert rest.offers.initial_stock.tolist() == [5]
    if out.endswith(".xlsx"):
        book = load_workbook(tmp_path / out)
        assert (book["offers"]["C3"].value, book["Sheet"]["A1"].value) == (4, "Our own sheet")
        assert [cell.value for cell in book["demand"][1]] == ["item", datetime(2027, 3, 8)]


def test_scenarios_stay_as_typed_with_their_periods_moved(rolled, written, tmp_path):
    demand = "item,period,quantity,scenario\nP,1,1,\nP,2,2,\nP,3,3,\nP,1,7,Rush\nP,3,8,Rush\n"
    scenarios = "scenario,table,where,column,value\nRush,demand,period=1|2,quantity,*2\n"
    rolled([1, 2, 3], demand=demand, scenarios=scenarios + "Gone,demand,period=1,quantity,9\n")
    assert written("scenarios") == ["Rush,demand,period=1,quantity,*2", "Gone,,,,"]
    assert load(tmp_path / "next", scenario="Rush").demand.quantity.tolist() == [[4, 11]]


def advice_of(plan, tmp_path):
    gal_deap.save_plan(plan, tmp_path / "plan")
    with (tmp_path / "plan" / "open_orders.csv").open() as file:
        rows = csv.DictReader(file)
        return [(r["order"], r["advice"], r["needed_period"], r["spare"]) for r in rows]


def test_results_say_which_orders_are_needed_sooner_and_which_not_at_all(tables, tmp_path):
    receipts = "company,item,period,quantity,order,supplier\n"
    receipts += "A,P,1,10,O1,\nA,P,3,10,O2,X\nA,P,3,10,O3,X\nA,P,4,10,<O4>,X\n"
    given = {"offers": "company,item,unit_cost\nA,P,1\n", "demand": demand_of(10, 5, 5, 4)}
    source = tables(**given, receipts=receipts)
    plan = food_plan(
        load(source), {("A", "P"): [0, 5, 0, 0]}, {("A", "P", "market"): [10, 5, 5, 4]}
    )
    assert advice_of(plan, tmp_path) == [
        ("O2", "needed sooner", "2", ""),
        ("<O4>", "not needed", "", "10"),
        ("O3", "can wait", "4", "6"),
        ("O1", "as due", "1", ""),
    ]
    said = CliRunner().invoke(main, ["check", str(source), str(tmp_path / "plan")]).output
    assert "Open orders needed sooner: O2 (P).\nOpen orders not needed: <O4> (P)." in said
    gal_deap.views.write_report(plan, tmp_path / "report.html", time_limit=0)
    assert "not needed: &lt;O4&gt; (P)" in (tmp_path / "report.html").read_text("utf-8")
    unnamed = "".join(row.rsplit(",", 2)[0] + "\n" for row in receipts.splitlines())
    assert load(tables(**given, receipts=unnamed)) == plan.problem
    CliRunner().invoke(main, ["export", str(source), "--out", str(tmp_path / "clean")])
    assert load(tmp_path / "clean").orders == plan.problem.orders


def test_an_order_that_holds_up_a_product_is_needed_sooner(tables, tmp_path):
    source = tables(
        offers="company,item,ready_after\nA,P,1\n",
        bom="parent,component,quantity\nP,Q,2\n",
        stores="company,item,initial_stock,max_age\nA,Q,,\nA,R,9,1\n",
        items="item,backlog_cost\nP,1\n",
        receipts="company,item,period,quantity,order\nA,Q,3,10,Late\nA,R,3,4,Fresh\n",
        demand="item,period,quantity\nP,3,5\nR,4,4\n",
    )
    shipped = {("A", "P", "market"): [0, 0, 0, 5], ("A", "R", "market"): [0, 0, 0, 4]}
    shipped["A", "R", "(waste)"] = [0, 9, 0, 0]
    plan = food_plan(load(source), {("A", "P"): [0, 0, 5, 0]}, shipped)
    assert advice_of(plan, tmp_path) == [
        ("Late", "needed sooner", "2", ""),
        ("Fresh", "can wait", "4", ""),
    ]


@pytest.mark.parametrize(
    ("changed", "advice"),
    [
        ({}, "needed sooner"),
        ({"offers": "company,item,ready_after\nA,P,2\n"}, "not needed"),
        ({"calendar": "company,item,period,capacity\nA,P,1,0\n"}, "not needed"),
        ({"lanes": "origin,item,destination,weekdays\nA,P,market,Fri\n"}, "not needed"),
    ],
)
def test_no_order_is_hurried_for_demand_that_is_lost_anyway(tables, tmp_path, changed, advice):
    given = {
        "offers": "company,item,ready_after\nA,P,1\n",
        "bom": "parent,component,quantity\nP,Q,2\n",
        "stores": "company,item\nA,Q\n",
        "items": "item,shortage_cost\nP,1\n",
        "receipts": "company,item,period,quantity,order\nA,Q,3,10,Late\n",
        "demand": "item,period,quantity\nP,2,5\nP,4,0\n",
        "settings": "setting,value\nbucket,day\nstart,2027-03-01\n",
    }
    assert advice_of(food_plan(load(tables(**given | changed))), tmp_path)[0][1] == advice


def test_an_order_that_only_a_safety_stock_waits_for_is_told_apart(tables, tmp_path):
    source = tables(
        offers="company,item\nA,P\n",
        stores="company,item,initial_stock,safety_stock,safety_cost\nA,P,6,4,1\n",
        receipts="company,item,period,quantity,order\nA,P,2,10,O1\n",
        demand=demand_of(5, 5),
    )
    plan = food_plan(load(source), shipped={("A", "P", "market"): [5, 5]})
    assert advice_of(plan, tmp_path) == [("O1", "sooner for safety stock", "1", "2")]


@pytest.mark.parametrize(("item", "least", "surplus"), [("P", 6, [2, 0]), ("Q", 5, [0, 0])])
def test_a_policy_is_blamed_only_for_the_surplus_of_its_own_items(tables, item, least, surplus):
    source = tables(
        offers="company,item,lot_multiple\nA,P,7\nA,Q,\n",
        demand="item,period,quantity\nP,1,5\nQ,1,5\n",
        policies=f"name,of,where,min\nContract,lots,item={item},{least}\n",
    )
    shipped = {("A", name, "market"): [5] for name in "PQ"}
    plan = food_plan(load(source), {("A", "P"): [7], ("A", "Q"): [5]}, shipped)
    assert never_used(plan, audit(plan)).tolist() == surplus
