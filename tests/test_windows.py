"""What Windows does differently, acted out."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import highspy
import pytest
from runs import quick_solve, same_plan

import gal_deap
from gal_deap import InputError, files
from gal_deap.milp.export import write_model
from gal_deap.milp.solver import child
from gal_deap.tables.writing.plan_tables import check_output, save_result
from gal_deap.wording import shell_word

NEW_PROCESS_GROUP = 0x200


@pytest.fixture
def open_in_excel(monkeypatch):
    """The files in this set can be read, but not replaced or renamed."""
    locked, usual = set(), os.replace

    def replace(source, target):
        if locked & {Path(source), Path(target)}:
            raise PermissionError(errno.EACCES, "Access is denied", str(source), 5, str(target))
        usual(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(files, "PATIENCE", (0,), raising=False)
    return locked


@pytest.fixture(scope="module")
def old_and_new():
    return quick_solve(generations=0), quick_solve(generations=30, seed=2)


def content_of(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", ["backlog.csv", "production.csv", "summary.json"])
def test_a_locked_file_leaves_the_earlier_save_whole(tmp_path, open_in_excel, old_and_new, name):
    old, new = old_and_new
    save_result(old, tmp_path)
    (tmp_path / "partners.csv").unlink()
    before = content_of(tmp_path)
    open_in_excel.add(tmp_path / name)
    with pytest.raises(InputError, match=f"{name}: .* close it"):
        save_result(new, tmp_path)
    assert content_of(tmp_path) == before


def test_a_kill_while_a_save_is_taken_back_leaves_one_whole_save(
    tmp_path, open_in_excel, old_and_new, monkeypatch
):
    (old, new), out = old_and_new, tmp_path / "plan"
    save_result(old, out)
    open_in_excel.add(out / "shipments.csv")
    copies, usual = [], os.replace

    def replace(*paths):
        copies.append(shutil.copytree(out, tmp_path / str(len(copies))))
        usual(*paths)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(InputError):
        save_result(new, out)
    costs = {gal_deap.audit(gal_deap.load_plan(old.plan.problem, copy)).cost for copy in copies}
    assert sorted(costs) == pytest.approx([new.cost, old.cost])


def test_a_lock_that_soon_ends_is_waited_for(tmp_path, open_in_excel, monkeypatch):
    open_in_excel.add(tmp_path / "scanned.txt")
    monkeypatch.setattr(files.time, "sleep", lambda seconds: open_in_excel.clear())
    files.write_text(tmp_path / "scanned.txt", "new")
    assert (tmp_path / "scanned.txt").read_text() == "new"


@pytest.mark.parametrize(("name", "locked"), [("plan", "plan/stock.csv"), ("a.xlsx", "a.xlsx")])
def test_a_run_that_could_not_save_is_resumed_elsewhere(tmp_path, open_in_excel, name, locked):
    quick_solve(generations=0, out=tmp_path / name)
    open_in_excel.add(tmp_path / locked)
    with pytest.raises(InputError, match=r"gal-deap resume .* --out") as caught:
        quick_solve(out=tmp_path / name, overwrite=True)
    plan = caught.value.result.plan
    gal_deap.resume(tmp_path / name, save_to=tmp_path / "other")
    assert same_plan(gal_deap.load_plan(plan.problem, tmp_path / "other"), plan)


def test_a_denied_folder_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def denied(path, *_, **__):
        tries.append(path)
        assert len(tries) < 100, "this would go on for hours"
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Permission denied"):
        patch.setattr("tempfile._os", type("nt", (), {**vars(os), "name": "nt", "open": denied}))
        patch.setattr("tempfile._O_TMPFILE_WORKS", False)
        patch.setattr(Path, "open", denied)
        check_output(tmp_path, overwrite=False)
    assert len(tries) == 1


def test_ctrl_c_is_kept_from_the_solvers_process(monkeypatch):
    usual, flags = subprocess.Popen, []

    def popen(*arguments, creationflags=0, start_new_session=False, **named):
        flags.append(creationflags)
        return usual(*arguments, **named)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", NEW_PROCESS_GROUP, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen)
    child._Child().kill()
    assert flags == [NEW_PROCESS_GROUP]


@pytest.mark.parametrize(
    ("platform", "path", "word"),
    [
        ("win32", r"C:\plans\März", r"C:\plans\März"),
        ("win32", r"my plans\Bob's", '"my plans\\Bob\'s"'),
        ("win32", "R&D", '"R&D"'),
        ("win32", "\\\\host\\my share\\", '"\\\\host\\my share\\\\"'),
        ("win32", "5% off", '"5% off"'),
        ("win32", "%OS%", '""^%"OS"^%""'),
        ("linux", "my plan", "'my plan'"),
        ("linux", "-plan", "./-plan"),
    ],
)
def test_a_printed_path_suits_the_shell(monkeypatch, platform, path, word):
    monkeypatch.setattr(sys, "platform", platform)
    assert shell_word(path) == word


@pytest.mark.parametrize("name", ["Jos\u00e9/model.mps", "工厂.lp"])
def test_a_model_is_exported_to_any_path(tmp_path, monkeypatch, name):
    usual, here = highspy.Highs.writeModel, Path.cwd()

    def in_the_code_page(highs, path):
        return path.isascii() and usual(highs, path)

    monkeypatch.setattr(highspy.Highs, "writeModel", in_the_code_page)
    write_model(gal_deap.load("paper:d1-1"), tmp_path / name)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [tmp_path / name]
    assert "make1" in (tmp_path / name).read_text()
    assert Path.cwd() == here
