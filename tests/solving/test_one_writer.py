"""Two commands with one --out."""

import errno
import sys
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from runs import quick_solve, start_command

import gal_deap
from gal_deap import InputError, files
from gal_deap.cli.main import main
from gal_deap.files import locked, sole_writer

BUSY = "another run is writing here"


@pytest.mark.parametrize("name", ["new/plan", "plan.xlsx"])
def test_a_second_run_is_refused_before_it_searches(tmp_path, name):
    out, refusals = tmp_path / name, []

    def interfere(progress):
        for second in (
            lambda: gal_deap.solve("no such problem", out=out, overwrite=True),
            lambda: gal_deap.resume(out),
            lambda: gal_deap.save_plan(progress.population[0].to_plan(problem), out),
        ):
            with pytest.raises(InputError, match=BUSY) as refusal:
                second()
            refusals.append(refusal)
        return True

    problem = gal_deap.load("paper:d1-1")
    first = gal_deap.solve(problem, "gal", population=4, out=out, callbacks=interfere)
    assert len(refusals) == 3
    assert gal_deap.audit(gal_deap.load_plan(problem, out)).cost == pytest.approx(first.cost)
    assert not list(tmp_path.rglob("*.lock"))


def test_a_killed_run_leaves_no_lock_in_the_way(tmp_path):
    run = start_command("solve", "paper:d3-1", "--algorithm=cga", "--target=0", "--out", tmp_path)
    try:
        assert "No time limit" in run.stderr.readline()
        with pytest.raises(InputError, match=BUSY):
            quick_solve(out=tmp_path, overwrite=True)
    finally:
        run.kill()
        run.communicate()
    assert list(tmp_path.glob("*.lock"))
    quick_solve(out=tmp_path, overwrite=True)
    assert not list(tmp_path.glob("*.lock"))


@pytest.mark.parametrize(
    "arguments", [["new"], ["generate"], ["export", "paper:d1-1", "--out"]], ids=lambda a: a[0]
)
def test_other_commands_keep_out_too(tmp_path, arguments):
    with sole_writer(tmp_path):
        done = CliRunner().invoke(main, [*arguments, str(tmp_path)])
    assert done.exit_code == 2 and BUSY in done.stderr
    assert CliRunner().invoke(main, [*arguments, str(tmp_path)]).exit_code == 0


def test_an_experiment_keeps_out_too(tmp_path, rules):
    with sole_writer(tmp_path), pytest.raises(InputError, match=BUSY):
        gal_deap.study.run_experiment(rules.with_name("paper-figure-4.toml"), out=tmp_path)


def test_a_run_that_fails_leaves_no_folder(tmp_path):
    with pytest.raises(InputError):
        gal_deap.solve("no such problem", out=tmp_path / "a" / "b")
    assert not any(tmp_path.iterdir())


def test_a_share_without_locks_is_still_written(tmp_path, monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(files, "_lock", refuse)
    quick_solve(out=tmp_path)
    assert (tmp_path / "summary.json").exists()


def test_a_lock_whose_file_was_just_removed_is_taken_anew(tmp_path, monkeypatch):
    path, usual = tmp_path / "lock", files._lock

    def too_late(descriptor):
        monkeypatch.setattr(files, "_lock", usual)
        path.unlink()

    monkeypatch.setattr(files, "_lock", too_late)
    with locked(path) as first, locked(path) as second:
        assert (first, second) == (True, False)


def test_windows_has_locks_of_its_own(tmp_path, monkeypatch):
    holders = []

    def locking(descriptor, mode, length):
        if holders:
            raise PermissionError(errno.EACCES, "Permission denied")
        holders.append(descriptor)

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    with locked(tmp_path / "lock") as first, locked(tmp_path / "lock") as second:
        assert (first, second) == (True, False)
    assert not any(tmp_path.iterdir())
