"""Warnings, `--strict`, `--mapping` and `--json` without a plan, as the commands show them."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from exports import OFFERS, as_folder

from gal_deap.cli.main import main
from gal_deap.tables.plans import load_summary

EXACT = "--algorithm exact"
UNPRICED = {"offers": OFFERS + "Süd,Pump,,,"}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    done = CliRunner().invoke(main, line, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


@pytest.mark.parametrize("plan", ["plan", "plan.xlsx"])
def test_warnings_go_into_the_summary(plan):
    as_folder(Path("net"), UNPRICED)
    done = run(f"solve net {EXACT} --out {plan}")
    (warning,) = load_summary(plan)["warnings"]
    assert "'Süd' has no price" in warning
    assert f"Warning: {warning}" in done.stderr
    assert "1 warning" in done.stdout
    if plan == "plan":
        assert "Süd" in Path("plan/production.csv").read_text("utf-8")
        assert Path("plan/production.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize("command", ["check", "solve"])
def test_strict_makes_faults_of_warnings(command):
    as_folder(Path("net"), UNPRICED)
    done = run(f"{command} net --strict --json", status=2)
    printed = json.loads(done.stdout)
    assert printed["status"] == "invalid"
    assert done.stderr == f"Error: {printed['faults'][0]}\n"


@pytest.mark.parametrize("command", ["check", "solve"])
def test_json_without_a_plan(command):
    as_folder(Path("net"), {"offers": "company,item,capacity,Colour\nNorvik,Pump,5,red"})
    printed = json.loads(run(f"{command} net --json", status=3).stdout)
    assert (printed["status"], printed["cost"]) == ("infeasible", None)
    assert "Pump" in printed["message"]
    assert "'Colour': ignored" in printed["warnings"][0]


def test_a_mapping_serves_every_command_and_is_kept_for_resuming():
    as_folder(Path("net"), {"offers": OFFERS.replace("company", "Firma").replace("item", "SKU")})
    Path("ours.csv").write_text("name,means\nFirma,company")
    run("check net", status=2)
    assert run("check net --mapping ours.csv --strict").stderr.startswith("Note: ")
    run("export net --mapping ours.csv --out clean")
    run(f"solve net {EXACT} --mapping ours.csv --out plan")
    assert json.loads(run("resume plan --json").stdout)["cost"] == pytest.approx(990)
    assert "cannot be read" in run("check net --mapping absent.csv", status=2).stderr
