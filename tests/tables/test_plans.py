import csv
import errno
import itertools
import json
import os
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from problems import plan_of, planted_plan
from saved_results import LOGBOOK, result_of

from gal_deap.errors import AuditError, InputError
from gal_deap.model.audit import audit
from gal_deap.model.presenting.tidying import tidied
from gal_deap.tables import plans
from gal_deap.tables.faults import DataWarning
from gal_deap.tables.load import load
from gal_deap.tables.plans import load_logbook, load_plan, load_summary
from gal_deap.tables.writing.plan_tables import check_output, save_result
from gal_deap.tables.writing.problem_tables import write_problem

pytestmark = pytest.mark.filterwarnings("error")
both_formats = pytest.mark.parametrize("name", ["out", "out.xlsx"])

PRODUCTION = "company,item,period,quantity\n"


def same(plan, other):
    return np.array_equal(plan.production, other.production) and np.array_equal(
        plan.shipments, other.shipments
    )


def bikes(problem, made):
    frames = [2 * quantity for quantity in made]
    return plan_of(
        problem,
        {("Süd", "Bike"): made, ("South", "Frame"): frames},
        {("South", "Frame", "Süd"): frames, ("Süd", "Bike", "market"): [made[0], 0, sum(made[1:])]},
    )


@pytest.fixture
def saved(clean, tmp_path):
    save_result(result_of(bikes(clean, [10, 1.375, 18.625])), tmp_path / "out")
    return tmp_path / "out"


@pytest.mark.parametrize(("name", "seeds"), [("out", 25), ("out.xlsx", 6)])
def test_a_result_reads_back_exactly(name, seeds, tmp_path):
    for seed in range(seeds):
        result = result_of(tidied(planted_plan(seed))[0])
        save_result(result, tmp_path / name)
        assert same(load_plan(result.plan.problem, tmp_path / name), result.plan), seed
        assert load_summary(tmp_path / name) == result.summary()
        assert load_logbook(tmp_path / name) == LOGBOOK


def test_partners_stock_backlog_and_dates(clean, tmp_path):
    problem = replace(clean, start=date(2027, 11, 15), bucket="month")
    plan = bikes(problem, [4, 26, 0])
    save_result(result_of(plan, []), tmp_path)

    def lines(name):
        return (tmp_path / f"{name}.csv").read_text("utf-8").splitlines()[1:]

    assert lines("partners") == ["Süd,Bike,30,30", "South,Frame,60,60"]
    assert lines("stock") == ["Süd,Bike,2,26,2027-12-01"]
    assert lines("backlog") == [
        "Bike,1,6,2027-11-15",
        "Bike,2,6,2027-12-01",
        "Frame,1,12,2027-11-15",
    ]
    assert same(load_plan(problem, tmp_path), plan)
    assert load_logbook(tmp_path) == []


def test_a_plan_saved_again_by_a_european_excel(clean, saved):
    plan, logbook = load_plan(clean, saved), load_logbook(saved)
    for path in saved.glob("*.csv"):
        rows = csv.reader(path.read_text("utf-8").splitlines())
        text = "".join(";".join(row).replace(".", ",") + "\r\n" for row in rows)
        path.write_bytes(text.encode("utf-8-sig"))
    assert same(load_plan(clean, saved), plan)
    assert load_logbook(saved) == logbook


def test_a_plan_saved_in_the_problem_folder(folder):
    path = folder(settings="setting,value\ndecimal,comma")
    problem = load(path)
    plan = bikes(problem, [10, 1.375, 18.625])
    check_output(path, overwrite=False)
    save_result(result_of(plan), path)
    assert load(path) == problem
    assert same(load_plan(problem, path), plan)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Sud,Bike,1,5", "no company 'Sud'; did you mean 'Süd'"),
        ("Süd,Frame,1,5", "'Süd' does not offer 'Frame'"),
        ("Süd,Bike,4,5", "periods are 1 to 3, not 4"),
        ("Süd,Bike,0,5", "periods are 1 to 3, not 0"),
    ],
)
def test_rows_that_the_problem_lacks(row, message, clean, saved):
    (saved / "production.csv").write_text(f"{PRODUCTION}Süd,Bike,2,7\n{row}\n", "utf-8")
    with pytest.raises(AuditError, match=f"production.csv, row 3, .*{message}"):
        load_plan(clean, saved)
    with pytest.warns(DataWarning, match="dropped"):
        assert load_plan(clean, saved, lenient=True).production.tolist() == [[0, 7, 0], [0, 0, 0]]


def test_a_missing_lane(folder, saved):
    with pytest.raises(AuditError, match="no lane for 'Frame' from 'South' to 'Süd'"):
        load_plan(load(folder(lanes=None)), saved)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("production.csv", PRODUCTION + "Süd,Bike,1,-5", "is negative"),
        ("production.csv", PRODUCTION + "Süd,Bike,1,5\nSüd,Bike,1,5", "duplicate of row 2"),
        ("shipments.csv", "", "is empty"),
        ("summary.json", "{", "is damaged"),
        ("summary.json", json.dumps({"format_version": 2}), "upgrade"),
    ],
)
def test_bad_plan_files(name, text, message, clean, saved):
    (saved / name).write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        load_plan(clean, saved)


def test_only_production_and_shipments_are_needed(clean, saved):
    (saved / "summary.json").unlink()
    (saved / "logbook.csv").unlink()
    assert (load_summary(saved), load_logbook(saved)) == (None, [])
    assert audit(load_plan(clean, saved)).feasible
    (saved / "shipments.csv").unlink()
    with pytest.raises(InputError, match="the table shipments is missing"):
        load_plan(clean, saved)


@both_formats
def test_earlier_results_are_kept_unless_asked(name, clean, tmp_path):
    out = tmp_path / "new" / name
    check_output(out, overwrite=False)
    assert not list(tmp_path.iterdir())
    save_result(result_of(bikes(clean, [10, 0, 20])), out)
    with pytest.raises(InputError, match="--overwrite"):
        check_output(out, overwrite=False)
    check_output(out, overwrite=True)


def test_unusable_places(clean, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "folder.xlsx").mkdir()
    write_problem(clean, tmp_path / "problem.xlsx")
    for name in (
        "file",
        "file/a",
        "file/a.xlsx",
        "folder.xlsx",
        "plan.csv",
        "problem.xlsx",
        "x" * 300,
    ):
        with pytest.raises(InputError):
            check_output(tmp_path / name, overwrite=True)


def test_a_kill_at_any_step_leaves_one_whole_save(clean, tmp_path, monkeypatch):
    old, new = bikes(clean, [10, 20, 0]), bikes(clean, [10, 0, 20])
    save_result(result_of(old), tmp_path / "out")
    copies = []

    def copying(function):
        def step(*arguments):
            copies.append(shutil.copytree(tmp_path / "out", tmp_path / str(len(copies))))
            return function(*arguments)

        return step

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", copying(os.fsync))
        patch.setattr(Path, "replace", copying(Path.replace))
        save_result(result_of(new), tmp_path / "out")
    found = [load_plan(clean, copy) for copy in copies]
    assert all(same(plan, old) or same(plan, new) for plan in found)
    assert same(found[0], old)
    assert same(found[-1], new)
    for copy in copies:
        save_result(result_of(old), copy)
        assert same(load_plan(clean, copy), old)
        assert not list(copy.glob(".*"))


@both_formats
def test_a_full_disk_leaves_the_earlier_plan(name, clean, tmp_path, monkeypatch):
    old = bikes(clean, [10, 20, 0])
    save_result(result_of(old), tmp_path / name)
    before = sorted(tmp_path.rglob("*"))

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save_result(result_of(bikes(clean, [10, 0, 20])), tmp_path / name)
    assert same(load_plan(clean, tmp_path / name), old)
    assert sorted(tmp_path.rglob("*")) == before


def test_a_save_during_reading_is_not_mixed_in(clean, saved, monkeypatch):
    new, calls, cut_rows = bikes(clean, [10, 0, 20]), itertools.count(), plans.cut_rows

    def read_and_then_save(*arguments):
        if next(calls) == 0:
            save_result(result_of(new), saved)
        return cut_rows(*arguments)

    monkeypatch.setattr(plans, "cut_rows", read_and_then_save)
    assert same(load_plan(clean, saved), new)


@both_formats
def test_saved_rows_are_read_though_they_fit_no_offer(name, clean, tmp_path):
    plan = bikes(clean, [10, 20, 0])
    save_result(result_of(plan), tmp_path / name)
    rows = plans.load_plan_rows(tmp_path / name, load("paper:d1-1"))
    assert rows == (plan.production_rows(), plan.shipment_rows())


def test_saved_rows_follow_the_plans_own_settings(tmp_path):
    (tmp_path / "settings.csv").write_text("setting;value\ndecimal;comma\n")
    (tmp_path / "production.csv").write_text("company;item;period;quantity\nA;x;1;1,375\nA;x;2;0\n")
    (tmp_path / "shipments.csv").write_text("origin;item;destination;period;quantity\n")
    assert plans.load_plan_rows(tmp_path, load("paper:d1-1")) == ([("A", "x", 1, 1.375)], [])


@pytest.mark.parametrize("has_digests", [True, False], ids=["today", "first release"])
def test_an_edit_after_a_killed_save_is_what_is_read(clean, tmp_path, monkeypatch, has_digests):
    old, new, edited = (bikes(clean, made) for made in ([10, 20, 0], [10, 0, 20], [30, 0, 0]))
    out, usual = tmp_path / "out", Path.replace
    save_result(result_of(edited), tmp_path / "edited")
    save_result(result_of(old), out)

    def killed_at_production(source, target):
        if target.name == "production.csv":
            raise SystemExit
        usual(source, target)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "replace", killed_at_production)
        save_result(result_of(new), out)
    if not has_digests:
        (out / ".committed" / ".replaced.json").unlink()
    assert same(load_plan(clean, out), new)
    shutil.copy(tmp_path / "edited" / "production.csv", out)
    os.utime(out / ".committed" / "production.csv", (0, 0))
    assert np.array_equal(load_plan(clean, out).production, edited.production)
    assert np.array_equal(load_plan(clean, out).shipments, old.shipments)
    save_result(result_of(new), out)
    assert same(load_plan(clean, out), new)
    assert not list(out.glob(".*"))


def test_bulky_statistics_cannot_make_a_workbook_unreadable(clean, tmp_path, monkeypatch):
    monkeypatch.setattr("gal_deap.tables.sources.book.MAX_FILE_BYTES", 250_000)
    monkeypatch.setattr("gal_deap.tables.writing.plan_grids._MOST_LOGBOOK_BYTES", 50_000)
    plan = bikes(clean, [10, 20, 0])
    logbook = [{**LOGBOOK[0], "gen": gen, "genes": [0.5] * 200} for gen in range(500)]
    save_result(replace(result_of(plan), logbook=logbook), tmp_path / "out.xlsx")
    assert same(load_plan(clean, tmp_path / "out.xlsx"), plan)
    assert load_logbook(tmp_path / "out.xlsx")[-1]["gen"] == 499
