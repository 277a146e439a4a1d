import subprocess
import sys
from dataclasses import replace
from datetime import date
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest
from drawn import bars, prose, words
from matplotlib.figure import Figure
from problems import plan_of, planted_plan

from gal_deap import views
from gal_deap.errors import InputError
from gal_deap.model.assemble import assemble
from gal_deap.tables.load import load
from gal_deap.views import text
from gal_deap.views.periods import Periods
from gal_deap.wording import natural_order

OF_AN_ITEM = [views.plot_network, views.plot_schedule, views.plot_stock]
OF_A_PLAN = [*OF_AN_ITEM, views.plot_costs, views.plot_flows, views.plot_hours]


def wide_plan(parts, suppliers):
    """M makes one P from many parts; the first supplier of each is chosen."""
    offers = [(f"S{part}-{n}", f"C{part}") for part in range(parts) for n in range(suppliers)]
    tables = {
        "offers": [{"company": c, "item": i} for c, i in [("M", "P"), *offers]],
        "bom": [{"parent": "P", "component": f"C{n}", "quantity": n + 1} for n in range(parts)],
        "lanes": [{"origin": c, "item": i, "destination": "M"} for c, i in offers],
        "demand": [{"item": "P", "period": 1, "quantity": 1}],
    }
    made = {offer: [n + 1] for n, offer in enumerate(offers[::suppliers])}
    shipped = {(*offer, "M"): quantity for offer, quantity in made.items()}
    return plan_of(assemble(tables), made | {("M", "P"): 1}, shipped | {("M", "P", "market"): 1})


def test_network_has_quantities_on_chosen_lanes_and_dashes_the_rest(workshop):
    ax = views.plot_network(workshop.plan())
    assert {"24", "12", "Acme", "Cheap", "Dear", "Shop"} <= set(words(ax))
    assert sorted(line.is_dashed() for line in ax.lines) == [False, False, True]


def test_a_lane_is_shared_among_the_offers_that_consume_its_goods():
    tables = {
        "offers": [{"company": c, "item": i} for c, i in ("MP", "MQ", "SC")],
        "bom": [{"parent": p, "component": "C", "quantity": n} for p, n in (("P", 2), ("Q", 5))],
        "lanes": [{"origin": "S", "item": "C", "destination": "M", "lead_time": 1}],
        "demand": [{"item": item, "period": 2, "quantity": 3} for item in "PQ"],
    }
    made = {("M", "P"): (0, 3), ("M", "Q"): (0, 3), ("S", "C"): (21, 0)}
    shipped = {("S", "C", "M"): (21, 0)} | {("M", item, "market"): (0, 3) for item in "PQ"}
    ax = views.plot_network(plan_of(assemble(tables), made, shipped))
    assert sorted(int(word) for word in words(ax) if word.isdigit()) == [3, 3, 6, 15]


@pytest.mark.parametrize(
    ("parts", "item", "lanes", "note"),
    [
        (4, None, 17, "Nor are white offers"),
        (10, None, 11, "Unused offers are left out"),
        (300, "C7", 4, "Nor are white offers"),
        (300, "P", 21, "21 large ones of 301"),
    ],
)
def test_a_network_gives_up_detail_to_stay_legible(parts, item, lanes, note):
    ax = views.plot_network(wide_plan(parts, suppliers=4), item=item)
    assert len(ax.lines) == lanes
    assert note in prose(ax)
    assert not any(a.get_bbox().overlaps(b.get_bbox()) for a, b in combinations(ax.patches, 2))


def test_a_network_too_large_to_draw_by_offer_names_its_largest_companies():
    ax = views.plot_network(wide_plan(300, suppliers=4))
    assert {"S299-0 · 300", "285 other suppliers · 40.8k", "M · 1"} <= set(words(ax))
    assert "number of units" in prose(ax)


def test_bands_are_as_wide_as_their_value(workshop):
    parts, bikes = (band.get_xy() for band in views.plot_flows(workshop.plan()).patches[1::-1])
    assert (bikes[-2, 1] - bikes[0, 1]) / (parts[-2, 1] - parts[0, 1]) == pytest.approx(144 / 24)


@pytest.mark.parametrize(
    ("bucket", "ticks", "axis"),
    [
        ("day", ["31 Dec\n2026", "1 Jan\n2027", "2 Jan"], "day"),
        ("week", ["31 Dec\n2026", "7 Jan\n2027", "14 Jan"], "week, by its first day"),
        ("month", ["Dec\n2026", "Jan\n2027", "Feb"], "month"),
    ],
)
def test_axes_have_dates(bucket, ticks, axis, workshop):
    problem = load(workshop.tables() | {"companies": [{"company": "Acme", "hours": 9}]})
    plan = workshop.plan(replace(problem, start=date(2026, 12, 31), bucket=bucket))
    drawn = [plot(plan) for plot in (views.plot_schedule, views.plot_hours, views.plot_stock)]
    for ax in (*drawn, views.plot_schedule(plan, item="Bike")):
        assert [label.get_text() for label in ax.get_xticklabels()] == ticks
        assert ax.get_xlabel().lower().endswith(axis)


def test_periods_are_listed_in_spans(workshop):
    problem = load(workshop.tables(orders=[1] * 60))
    assert Periods(problem).spans([0, 1, 2, 5, 7, 8]) == "1–3, 6, 8–9"
    assert Periods(problem).spans(range(0, 20, 2)) == "1, 3, 5, 7 and 6 more"
    weeks = Periods(replace(problem, start=date(2027, 1, 4), bucket="week"))
    assert weeks.during(53) == "in the week of 10 Jan 2028"


def test_bom_shows_ratios_and_says_what_it_leaves_out(workshop):
    assert {"Bike", "Wheel", "×2"} <= set(words(views.plot_bom(workshop.plan().problem)))
    problem = wide_plan(300, suppliers=1).problem
    assert "+280 more" in words(views.plot_bom(problem))
    assert {"C250", "P", "×251"} <= set(words(views.plot_bom(problem, item="C250")))


def test_a_deep_chain_fits_the_page():
    names = [f"I{level}" for level in range(40)]
    tables = {
        "offers": [{"company": "M", "item": name} for name in names],
        "bom": [{"parent": a, "component": b, "quantity": 1} for a, b in pairwise(names)],
        "demand": [{"item": "I0", "period": 1, "quantity": 1}],
    }
    shipped = {("M", name, "M"): 1 for name in names[1:]} | {("M", "I0", "market"): 1}
    plan = plan_of(assemble(tables), {("M", name): 1 for name in names}, shipped)
    assert "Showing 8 of 40 items" in prose(views.plot_bom(plan.problem))
    assert {"M · 1", "market · 1"} <= set(words(views.plot_network(plan)))


def test_schedule_shows_lots_against_capacity(workshop):
    ax = views.plot_schedule(workshop.plan())
    assert words(ax)[:6] == ["5", "5", "2", "10", "10", "4"]
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        "Bike at Acme",
        "Wheel at Cheap",
    ]
    ax = views.plot_schedule(workshop.plan(), item="Bike")
    assert bars(ax) == [(1, 5), (2, 5), (3, 2)]
    assert ax.patches[-1].get_data().values.tolist() == [5, 5, 5]
    assert "30 busiest of 301" in prose(views.plot_schedule(wide_plan(300, suppliers=1)))


def test_stock_is_above_the_axis_and_backlog_below(workshop):
    plan = workshop.plan()
    plan.production[1] = 24, 0, 0
    assert bars(views.plot_stock(plan, item="Wheel")) == [(1, 14), (2, 4)]
    # A wheel is worth 1, and a bike 12.
    assert bars(views.plot_stock(plan)) == [(1, 14), (2, 4), (1, -36), (2, -24)]


def test_costs_are_the_audits(workshop):
    ax = views.plot_costs(workshop.result())
    assert [bar.get_width() for bar in ax.patches] == [144, 0, 0, 0, 0, 0, 35]


@pytest.mark.parametrize("plot", OF_A_PLAN)
def test_a_plan_that_fails_the_audit_is_marked(plot, workshop):
    assert "fails the audit" in plot(workshop.plan(made=(8, float("nan"), 0))).get_title("left")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plot", OF_A_PLAN)
def test_the_callers_axes_are_used_and_keep_their_room(plot, workshop):
    figure = Figure(figsize=(9, 3), layout="constrained")
    ax = figure.subplots(1, 2)[0]
    assert plot(workshop.plan(), ax=ax) is ax
    figure.draw_without_rendering()
    assert ax.get_position().width > 0.25


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
def test_any_item_of_any_plan_can_be_drawn(seed):
    plan = planted_plan(seed)
    for plot in OF_AN_ITEM:
        item = plan.problem.items[-1]
        ax = plot(plan, item=item)
        ax.figure.draw_without_rendering()
        assert ax.get_title("left").endswith(f": {item}")


@pytest.mark.filterwarnings("ignore:Glyph")
def test_names_come_out_as_text(awkward, tmp_path):
    maker, product, part, _ = awkward.names
    plan = awkward.plan()
    plan.production[1] = 24, 0, 0
    for ax, names in [
        (views.plot_network(plan), awkward.names),
        (views.plot_flows(plan), [f"{maker} · 144"]),
        (views.plot_bom(plan.problem), (product, part)),
        (views.plot_schedule(plan), [f"{product} at {maker}"]),
        (views.plot_schedule(plan, item=product), [f"Production schedule: {product}", maker]),
        (views.plot_stock(plan), [part]),
        (views.plot_convergence({n: awkward.result() for n in awkward.names}), awkward.names),
    ]:
        views.save_picture(ax, tmp_path / "picture.svg")
        assert set(names) <= set(ElementTree.parse(tmp_path / "picture.svg").getroot().itertext())


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_formats(name, start, awkward, tmp_path):
    views.save_picture(views.plot_network(awkward.plan()), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_bad_arguments_get_a_message(workshop, tmp_path):
    with pytest.raises(InputError, match="did you mean 'Wheel'"):
        views.plot_stock(workshop.plan(), item="Weel")
    with pytest.raises(InputError, match="a Plan or a Result, not str"):
        views.plot_costs("plan")
    with pytest.raises(InputError, match="must end in"):
        views.save_picture(views.plot_costs(workshop.plan()), tmp_path / "costs.doc")


def test_the_callers_matplotlib_is_left_alone(tmp_path):
    script = """
import sys, matplotlib
matplotlib.rcParams.update({"backend": "pdf", "font.size": 23})
before = dict(matplotlib.rcParams)
from gal_deap import views
from gal_deap.model.plan import Plan
from gal_deap.tables.load import load
problem = load("paper:d1-1")
views.save_picture(views.plot_bom(problem), "bom.svg")
idle = Plan(problem, 0 * problem.offers.capacity, 0 * problem.lanes.unit_cost[:, None])
views.write_report(idle, "report.html")
print(dict(matplotlib.rcParams) == before, "matplotlib.pyplot" in sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (run.stdout.split(), run.stderr) == ([b"True", b"False"], b"")


def test_long_names_keep_both_ends():
    assert text.shorten("bracket " * 20 + "17", 14) == "bracket …t 17"
    assert text.width(text.shorten("齿" * 50, 16)) <= 16
    assert text.shorten("two\nlines\x00") == "two lines "


def test_numbers():
    assert [text.quantity(n) for n in (0, 1200, 2.5, 0.00012)] == ["0", "1,200", "2.5", "0.00012"]
    assert [text.compact(n) for n in (1234, 12345, 999999)] == ["1,234", "12.3k", "1M"]
    assert [text.percent(n) for n in (0.1234, 0.0002, 0.00002)] == ["12.3%", "0.02%", "0.002%"]
    assert [text.worth(n) for n in (0, 2.5, 1234.5678)] == ["0", "2.50", "1,235"]


def test_numbers_in_names_sort_as_numbers():
    names = ["7up", "part 02b", "Part 9", "Part 10", "Parts"]
    assert sorted(set(names), key=natural_order) == names
