import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import date

import pytest

from gal_deap.tables.load import load
from gal_deap.tables.writing.plan_tables import save_result
from gal_deap.tables.writing.problem_tables import write_problem
from gal_deap.views import write_report


@pytest.fixture
def saved(workshop, tmp_path):
    """The optimal plan, saved, for data that is on disk."""
    write_problem(load(workshop.tables()), tmp_path / "data")
    plan = workshop.plan(load(tmp_path / "data"))
    save_result(workshop.result(plan, "optimal", bound=179), tmp_path / "first")
    return tmp_path / "first"


def test_it_opens_with_what_a_planner_asks_first(workshop, read):
    page = read(workshop.result(bound=161.1))
    in_order = [
        "Passes the audit",
        "Total cost 179.00",
        "Gap 10.0% No plan costs less than 161.10",
        "Partners chosen 2 of 3 companies",
        "Late deliveries 5 units of 12 ordered",
        "Bottlenecks 1 Acme is full in 2 of 3 periods",
        "Acme capacity for Bike 1–2 80% 21.00",
        "Shop 12 5 1 period 58.3%",
        "Shop Bike 1–2 5 12 1 period",
        "Acme Bike 12 100% 3 120.00 Cheap Wheel 24 100% 3 24.00",
        "Cheap Wheel Acme 3 3 4",
    ]
    assert re.search(".*".join(map(re.escape, in_order)), page), page


def test_a_unit_that_waits_for_two_periods_is_late_once(workshop, read):
    page = read(workshop.plan(load(workshop.tables(orders=(12, 0, 0)))))
    assert "Shop Bike 1 7 12 2 periods" in page


def test_working_hours_can_be_the_bottleneck(workshop, read):
    tables = workshop.tables() | {"companies": [{"company": "Cheap", "hours": 10}]}
    assert "Cheap working hours 1–2 80%" in read(workshop.plan(load(tables)))


def test_periods_have_their_dates(workshop, read):
    problem = replace(load(workshop.tables()), start=date(2027, 1, 4), bucket="week")
    page = read(workshop.plan(problem))
    assert "Acme Bike 2027-01-18 2" in page and "Shop Bike 4 Jan–11 Jan 5 12 1 week" in page
    assert "period" not in page.lower()


def test_a_failing_plan_is_never_presented_as_good(workshop, read):
    failing = workshop.result(workshop.plan(made=(8, 4, 0)), "optimal", bound=144)
    page = read(failing, against=workshop.plan())
    assert "Fails the audit: do not use this plan" in page
    assert "Acme makes 8 of Bike in period 1, above its capacity of 5" in page
    assert "cannot be compared" in page
    assert not re.search("Passes|Optimal|less than", page)
    assert "The other plan fails the audit" in read(workshop.plan(), against=failing)


def test_a_matching_summary_is_believed(workshop, saved, read):
    assert "Gap Optimal" in read(saved, problem=load(workshop.tables()))


@pytest.mark.parametrize(
    "edit",
    [
        {"cost": 170},
        {"cost": "cheap"},
        {"fingerprint": None},
        {"lower_bound": 200},
        {"lower_bound": None},
        {"lower_bound": [1]},
    ],
)
def test_a_doubtful_summary_gives_no_gap(edit, workshop, saved, read):
    summary = saved / "summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | edit))
    assert "Gap Unknown" in read(saved, problem=load(workshop.tables()))


def test_optimal_needs_its_bound(workshop, read):
    assert "Gap 50.0%" in read(workshop.result(status="optimal", bound=89.5))


def test_other_data_voids_the_proof_even_at_the_same_cost(workshop, saved, read):
    tables = workshop.tables()
    tables["offers"][2]["unit_cost"] = 0
    page = read(saved, problem=load(tables))
    assert "Total cost 179.00" in page
    assert "Gap Unknown The saved summary does not match" in page


def test_against_an_exclusion_either_way_round(workshop, saved, read, tmp_path):
    problem, second = load(tmp_path / "data"), tmp_path / "second.xlsx"
    plan = workshop.plan(problem.without("Cheap"), supplier="Dear")
    save_result(workshop.result(plan, "optimal", bound=227), second)
    page = read(second, problem=problem, against=saved)
    assert "without Cheap" in page and "Gap Optimal" in page
    assert "This plan costs 48.00 (26.8%) more than the other" in page
    assert "dropped Cheap Wheel 24 0 −24 added Dear Wheel 0 24 +24" in page
    assert str(tmp_path) not in page
    page = read(saved, problem=problem, against=second)
    assert "48.00 (21.1%) less" in page and "the other excludes Cheap" in page


def test_against_a_plan_whose_own_data_is_still_there(workshop, saved, read):
    page = read(workshop.plan(load(workshop.tables(price=11))), against=saved)
    assert "Total cost 179.00 191.00 +12.00" in page
    assert "Each is audited and priced on its own" in page


@pytest.mark.parametrize(
    ("change", "plan", "phrases"),
    [
        ({"price": 11}, {}, ["179.00 191.00 +12.00", "would cost 191.00", "No change."]),
        ({"orders": (8, 4, 1)}, {"made": (5, 5, 3)}, ["on the present data, with 1 breach"]),
        (
            {"suppliers": ["Dear"]},
            {"supplier": "Dear"},
            ["48.00 (26.8%) more", "dropped Cheap Wheel Acme 24 0 −24", "present data lacks"],
        ),
    ],
)
def test_against_a_plan_whose_data_is_gone(change, plan, phrases, workshop, saved, read, tmp_path):
    shutil.rmtree(tmp_path / "data")
    page = read(workshop.plan(load(workshop.tables(**change)), **plan), against=saved)
    assert [phrase for phrase in [*phrases, "recorded with it"] if phrase not in page] == []


@pytest.mark.parametrize("keeps_data", [True, False])
def test_no_saving_is_claimed_between_horizons(keeps_data, workshop, read, tmp_path):
    def week_of(day):
        settings = {"start": f"2027-01-{day:02}", "bucket": "week"}
        rows = [{"setting": key, "value": value} for key, value in settings.items()]
        return load({**workshop.tables(), "settings": rows})

    write_problem(week_of(4), tmp_path / "data")
    save_result(workshop.result(workshop.plan(load(tmp_path / "data"))), tmp_path / "first")
    if not keeps_data:
        shutil.rmtree(tmp_path / "data")
    page = read(workshop.plan(week_of(11)), against=tmp_path / "first")
    assert "their costs are not compared" in page and "than the other" not in page
    assert "changed Acme Bike 7 10 +3" in page


def test_the_same_total_in_other_periods_is_retimed(workshop, read):
    page = read(workshop.plan(made=(4, 5, 3)), against=workshop.plan())
    assert "retimed Acme Bike 12 12 –" in page


def test_long_tables_say_that_they_are_cut(workshop, read):
    problem = load(workshop.tables(orders=[1] * 1001))
    assert "first 2,000 of 2,002 rows" in read(workshop.plan(problem, made=[1] * 1001))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("quantity", [0, 1e200])
def test_idle_and_absurd_plans_get_a_report(quantity, workshop, tmp_path):
    verdict = write_report(workshop.plan(made=[quantity] * 3), tmp_path / "report.html")
    assert not verdict.feasible
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("fails the audit)") == 5


def test_the_page_is_self_contained_and_repeatable(awkward, tmp_path):
    for name in "a.html", "b.html":
        write_report(awkward.result(), tmp_path / name)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert page == (tmp_path / "b.html").read_text(encoding="utf-8")
    assert set(re.findall('(?:src|href)="(#|[^:"]*)', page)) == {"#", "data"}
    assert not re.search("<script|<link|url\\(|@import", page)


PROBE = """<iframe src="report.html#i1" width="420" height="800" onload="
  const page = this.contentDocument;
  document.body.textContent = JSON.stringify({
    text: page.body.innerText,
    pictures: [...page.images].map(image => image.naturalWidth),
    injected: page.querySelectorAll('b, script').length,
    opened: page.querySelector('#i1').closest('details').open,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    cards: getComputedStyle(page.querySelector('.cards')).display,
  })"></iframe>"""


def test_in_a_browser(awkward, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    write_report(awkward.result(), tmp_path / "report.html", against=awkward.plan(supplier="Dear"))
    (tmp_path / "probe.html").write_text(PROBE)
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync", "dump-dom"]
    flags += ["disable-background-networking", "disable-component-update"]
    flags += ["allow-file-access-from-files", f"user-data-dir={tmp_path / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    command = [chromium, *(f"--{flag}" for flag in flags), (tmp_path / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.S)[1]))
    assert [name for name in (*awkward.names, "179.00") if name not in seen["text"]] == []
    assert len(seen["pictures"]) == 5 and all(seen["pictures"])
    assert seen["opened"], "a link to an item opens its entry"
    assert (seen["injected"], seen["overflow"], seen["cards"]) == (0, 0, "flex")
