"""The pictures, the report and the terminal, on stores, purchases, overtime and shortages."""

import re
from dataclasses import replace

import pytest
from drawn import bars, prose, words
from factory_problems import planted_factory_plan
from matplotlib.colors import to_hex
from problems import plan_of
from worked_plans import worked_plan

from gal_deap import views
from gal_deap.cli.plan_text import partner_records, plan_text
from gal_deap.model.assemble import assemble
from gal_deap.model.audit import audit
from gal_deap.model.result import Result
from gal_deap.tables.writing.plan_tables import save_result
from gal_deap.views.drawing import style


def legend(ax):
    return [label.get_text() for label in ax.get_legend().get_texts()]


def two_plants(parts=1):
    """A and B each make a P from stored parts, which S sells to A. A and B lend each other C0."""
    names = [f"C{number}" for number in range(parts)]
    offers = [{"company": "S", "item": name, "make_or_buy": "buy"} for name in names]
    tables = {
        "offers": offers + [{"company": plant, "item": "P"} for plant in "AB"],
        "stores": [{"company": plant, "item": name} for plant in "AB" for name in names],
        "bom": [{"parent": "P", "component": name, "quantity": 1} for name in names],
        "lanes": [{"origin": a, "destination": b} for a, b in ("SA", "SB", "AB", "BA")],
        "demand": [{"item": "P", "period": 1, "quantity": 7}],
    }
    made = {("A", "P"): 3, ("B", "P"): 4} | {("S", name): 7 for name in names}
    loads = {"SA": 1, "SB": 6, "AB": 9, "BA": 11}
    shipped = {(a, name, b): n for (a, b), n in loads.items() for name in names}
    shipped |= {("A", "P", "market"): 3, ("B", "P", "market"): 4}
    return plan_of(assemble(tables), made, shipped)


@pytest.mark.parametrize(
    ("case", "labels"),
    [
        ("plant-stock", {"bought", "store", "15", "20"}),
        ("transfers-both-ways", {"North", "South", "4", "← 5"}),
        ("air-or-sea", {"air 2\nsea 6"}),
        ("safety-stock", {"made, store", "10"}),
    ],
)
def test_the_network_shows_stores_purchases_transfers_and_modes(case, labels):
    assert labels <= set(words(views.plot_network(worked_plan(case))))


def test_transfers_within_a_column_point_at_their_destination():
    ax = views.plot_network(two_plants(), item="C0")
    stores = [label for label in ax.texts if label.get_text() in ("A", "B")]
    left = min(label.get_position()[0] for label in stores)
    y = {
        label.get_text(): label.get_position()[1]
        for label in stores
        if label.get_position()[0] == left
    }
    assert ({"↓ 9", "↑ 11"} if y["B"] > y["A"] else {"↑ 9", "↓ 11"}) <= set(words(ax))


def test_a_large_factory_is_drawn_by_company_with_its_transfers():
    ax = views.plot_network(two_plants(parts=30))
    assert {"S · 210", "A · 273", "B · 334", "market · 7"} <= set(words(ax))
    assert len(ax.lines) == 2 and "Grey bands with an arrow" in prose(ax)
    assert "fails" not in ax.get_title("left")


def test_the_bom_shows_own_recipes_and_what_can_be_bought():
    assert {"New ×1", "×2"} <= set(words(views.plot_bom(worked_plan("own-recipe").problem)))
    labels = set(words(views.plot_bom(worked_plan("make-or-buy").problem)))
    assert {"made or bought", "bought"} <= labels


def test_hours_show_resources_overtime_and_closed_periods():
    ax = views.plot_hours(worked_plan("two-resources"))
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        "Paint at Plant",
        "Weld at Plant",
    ]
    ax = views.plot_hours(worked_plan("shutdown"))
    assert (words(ax)[0], legend(ax)[-2:]) == ("9", ["overtime", "closed"])
    assert "Hours of overtime: 3." in prose(ax)
    assert "No limited hours" in prose(views.plot_hours(worked_plan("packs")))


def test_the_schedule_marks_purchases_and_shutdowns():
    ax = views.plot_schedule(worked_plan("packs"))
    assert ax.get_yticklabels()[0].get_text() == "Bolt at Mill (bought)"
    assert "closed" in legend(views.plot_schedule(worked_plan("shutdown")))


def test_a_lot_is_shaded_by_the_hours_that_limit_it():
    assert "overtime" in legend(views.plot_schedule(worked_plan("overtime")))
    ax = views.plot_schedule(worked_plan("two-resources"))
    rows = [label.get_text() for label in ax.get_yticklabels()]
    shades = dict(zip(rows, map(to_hex, ax.collections[0].get_array()[:, 0]), strict=True))
    assert shades["Fork at Plant"] == shades["Frame at Plant"] == style.AMBER


def test_buying_is_not_called_making(read):
    plan = worked_plan("packs")
    assert views.plot_schedule(plan).get_title("left") == "Purchases"
    assert views.plot_schedule(plan, item="Bolt").get_title("left") == "Purchases: Bolt"
    page = read(plan).replace("Made with gal-deap", "").replace("Made or bought", "")
    assert not re.search("[Mm]ade|makes|Production", page)
    ax = views.plot_costs(worked_plan("make-or-buy"))
    assert [label.get_text() for label in ax.get_yticklabels()[:2]] == ["Production", "Purchases"]
    assert sum(bar.get_width() for bar in ax.patches) == audit(worked_plan("make-or-buy")).cost


def test_stock_shows_stores_their_limits_and_what_is_given_up():
    ax = views.plot_stock(worked_plan("open-order"), item="Bike")
    assert (bars(ax), legend(ax)) == ([(2, 10), (3, 4)], ["Depot"])
    ax = views.plot_stock(worked_plan("safety-at-a-price"))
    assert ax.patches[-1].get_data().values.tolist() == [6, 6]
    assert "short at 1 store, in 2 periods" in prose(ax)
    assert "max. stock" in legend(
        views.plot_stock(worked_plan("full-store", {"Plant Bike": (6, 4)}))
    )
    ax = views.plot_stock(worked_plan("late-or-lost"))
    assert (bars(ax), legend(ax)) == ([(1, -3), (1, -3)], ["backlog", "given up"])


@pytest.mark.parametrize(
    ("case", "phrases"),
    [
        (
            "late-or-lost",
            [
                "Late deliveries 3 units of 11 ordered",
                "Demand given up 3 units of 11 ordered",
                "market Bike 1 3 11 1 period",
                "market Bike 1 3 11 27.00",
            ],
        ),
        ("lost-sales", ["Late deliveries None", "Demand given up 3 units of 9"]),
        ("shutdown", ["Plant working hours 1 3 18.00", "Overtime 18.00"]),
        ("two-resources", ["Plant hours of Paint 1 100%"]),
        ("safety-at-a-price", ["Plant Bike 1–2 6 1 27.00"]),
        ("make-or-buy", ["Rival Frame bought 5 50% 1 40.00", "Purchases 2 rows"]),
        (
            "price-break",
            ["Mill Bolt 100 100% 1 410.00", "Unit cost Value Mill Bolt 1 100 4 400.00"],
        ),
        ("air-or-sea", ["Mill Bike Shop air 2 20.00", "Mill Bike Shop sea 1 3 6"]),
        ("warehouse", ["Partners chosen 2 of 2", "Plant Bike Depot 9 19.00", "Depot Bike 2 4"]),
        (
            "open-order",
            ["ordered before this plan 1 row Company Item Period Quantity Depot Bike 2"],
        ),
        ("site-cost", ["Fixed costs of companies 1 row Company Cost A 20.00"]),
    ],
)
def test_the_report_shows(case, phrases, read):
    page = read(worked_plan(case))
    assert [phrase for phrase in phrases if phrase not in page] == []


def test_the_report_is_silent_on_what_the_problem_lacks(workshop, read):
    page = read(workshop.plan())
    absent = "given up", "Overtime", "afety", "Mode", "Purchases", "bought", "Receipts"
    assert [word for word in absent if word in page] == []


def test_a_full_store_is_a_bottleneck(read):
    assert "Plant room for Bike 1 50%" in read(worked_plan("full-store", {"Plant Bike": (7, 3)}))


def test_a_comparison_tells_modes_apart_and_stores_from_offers(read):
    by_air = {"Mill Bike Shop air": (2, 0, 6), "Mill Bike Shop sea": 0}
    page = read(worked_plan("air-or-sea", by_air), against=worked_plan("air-or-sea"))
    assert "dropped Mill Bike Shop sea 6 0 −6 changed Mill Bike Shop air 2 8 +6" in page
    through_depot = {"Plant Bike Shop": 0, "Plant Bike Depot": 10, "Depot Bike Shop": 10}
    direct = worked_plan("depot-not-opened")
    assert "Offers used 1 1" in read(worked_plan("depot-not-opened", through_depot), against=direct)


def test_a_plan_that_no_longer_fits_is_compared_over_all_its_modes(read, tmp_path):
    plan = worked_plan("air-or-sea")
    tables = {
        "production": ["company,item,period,quantity", "Gone,Bike,1,8"],
        "shipments": ["origin,item,destination,mode,period,quantity", "Mill,Bike,Shop,air,1,8"],
    }
    for name, lines in tables.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))
    page = read(plan, against=tmp_path)
    assert "present data lacks" in page
    assert "Lanes and shipments total quantities No change." in page


def test_a_cost_part_may_be_on_one_side_only(read, tmp_path):
    plan = worked_plan("safety-at-a-price")
    verdict = audit(plan)
    result = Result("feasible", plan, 39, verdict.cost_parts, None, "gal", 0, 1, [], "time", 0)
    unguarded = replace(plan.problem.stores, safety_stock=0 * plan.problem.stores.safety_stock)
    other = replace(plan, problem=replace(plan.problem, stores=unguarded))
    assert "Safety 27.00 0.00 −27.00" in read(other, against=plan)
    assert "Safety 0.00 27.00 +27.00" in read(plan, against=other)
    moved = replace(plan, problem=replace(plan.problem, source=None))
    save_result(replace(result, plan=moved), tmp_path / "saved")
    assert "Total cost 39.00 12.00" in read(other, against=tmp_path / "saved")


def test_a_what_if_counts_what_is_given_up(read):
    plan = worked_plan("lost-sales")
    page = read(plan_of(plan.problem.without("Plant")), against=plan)
    assert "Shortage 30.00 90.00 +60.00" in page and "Units given up 3 9 +6" in page


@pytest.mark.parametrize(
    ("case", "line"),
    [
        ("make-or-buy", "  Frame  Plant, Rival (bought)"),
        ("three-hops", "Used for their stores: A, B, C"),
        ("not-worth-serving", "Units never delivered: Bike (5)."),
        ("overtime", "Hours of overtime: Plant (4)."),
        ("safety-at-a-price", "Most units below safety stock: Bike at Plant (5)."),
    ],
)
def test_the_terminal_shows(case, line):
    plan = worked_plan(case)
    assert line in plan_text(plan, audit(plan)).splitlines()


def test_json_tells_made_from_bought():
    records = partner_records(worked_plan("make-or-buy"))
    assert [record["make_or_buy"] for record in records] == ["make", "buy", "buy"]


@pytest.mark.filterwarnings("error")
def test_a_mode_comes_out_as_text():
    tables = {
        "offers": [{"company": "A", "item": "P"}],
        "lanes": [{"origin": "A", "destination": "market", "mode": m} for m in ("$x^$", "sea")],
        "demand": [{"item": "P", "period": 1, "quantity": 2}],
    }
    plan = plan_of(assemble(tables), {("A", "P"): 2}, {("A", "P", "market", "$x^$"): 2})
    ax = views.plot_network(plan)
    ax.figure.draw_without_rendering()
    assert "$x^$ 2" in words(ax)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [3, 13])
def test_a_random_factory_gets_its_whole_report(seed, tmp_path):
    plan = planted_factory_plan(seed)
    idle = plan_of(plan.problem.without(plan.problem.companies[0]))
    assert views.write_report(plan, tmp_path / "report.html", against=idle).feasible
    assert "cannot be compared" in (tmp_path / "report.html").read_text(encoding="utf-8")
