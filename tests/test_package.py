import configparser
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import gal_deap

ROOT = Path(__file__).resolve().parents[1]


def test_every_data_file_is_declared_for_wheels():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    declared = {
        path
        for package, patterns in setup["options.package_data"].items()
        for pattern in patterns.split(",")
        for path in ROOT.joinpath(*package.split(".")).glob(pattern.strip())
    }
    files = {path for path in (ROOT / "gal_deap").rglob("*") if path.is_file()}
    assert declared == {p for p in files if p.suffix != ".py" and "__pycache__" not in p.parts}


def test_every_public_name_exists():
    for package in (gal_deap, gal_deap.operators, gal_deap.study, gal_deap.views):
        assert [name for name in package.__all__ if not hasattr(package, name)] == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports in functions count, and so does the `__init__` of each package that one enters."""
    graph = grimp.build_graph("gal_deap", exclude_type_checking_imports=True, cache_dir=None)

    def packages_of(module):
        return {module.rsplit(".", cut)[0] for cut in range(module.count(".") + 1)}

    def run_by(module):
        named = graph.find_modules_directly_imported_by(module)
        return named | set().union(*map(packages_of, named)) - packages_of(module)

    order = TopologicalSorter({module: run_by(module) for module in graph.modules}).static_order()
    assert set(order) == graph.modules


def test_subpackages_load_when_first_used_and_not_for_the_help():
    script = (
        "import sys, gal_deap, gal_deap.cli.main\n"
        "assert not {'numpy', 'numba', 'deap', 'rich', 'matplotlib', 'scipy'} & {*sys.modules}\n"
        "gal_deap.study.generate, gal_deap.views.plot_bom"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
