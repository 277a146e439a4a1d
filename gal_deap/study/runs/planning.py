"""The runs that a spec asks for: their names, their settings, and a digest to notice changes."""

import hashlib
import json
import re
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import product

from gal_deap import __version__
from gal_deap.errors import GalDeapError, InputError
from gal_deap.evolution.presets import PRESETS, check_skipped, preset_named
from gal_deap.evolution.toolboxes.plugins import Plugin, known_options, read_plugin
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.solving.arguments import checked_options
from gal_deap.study.baselines import BASELINES
from gal_deap.study.spec import Spec
from gal_deap.study.spec.cases import Case
from gal_deap.study.spec.configurations import Configuration
from gal_deap.study.spec.fields import Reader, Table, listed
from gal_deap.tables.plans import load_plan

_LONGEST_STEM = 60


@dataclass(frozen=True, eq=False)
class Setup:
    """One problem with one configuration, holding all that a worker with no disk needs."""

    case: str
    configuration: str
    problem: Problem
    keywords: Table
    digest: str

    @property
    def cores(self) -> int:
        return int(self.keywords.get("workers", 1))


@dataclass(frozen=True)
class Run:
    setup: Setup
    seed: int

    @property
    def name(self) -> str:
        """Safe as a file's name on any system."""
        return f"{_stem(self.setup.case)}.{_stem(self.setup.configuration)}.{self.seed}"


def plan_runs(spec: Spec) -> list[Run]:
    """Every run, in the spec's order. Settings that could only fail are refused here."""
    reader, runs = Reader(spec.path), []
    for case, configuration in product(spec.cases, spec.configurations):
        try:
            setup = _setup(reader, case, configuration)
        except GalDeapError as error:
            for fault in str(error).splitlines():
                reader.fault(f"configuration {configuration.name!r}", fault)
        else:
            runs += [Run(setup, seed) for seed in configuration.seeds]
    reader.raise_faults()
    return runs


def _setup(reader: Reader, case: Case, configuration: Configuration) -> Setup:
    problem = case.problem.without(configuration.settings.get("exclude", ()))
    keywords = _keywords(configuration.settings | case.limits)
    if "plugins" in keywords:
        keywords["plugins"] = [
            read_plugin(reader.locate(one)) if isinstance(one, str) else one
            for one in listed(keywords["plugins"])
        ]
    if "options" in keywords:
        _check_options(problem, keywords)
    if "start" in keywords:
        keywords["start"] = load_plan(case.problem, reader.locate(keywords["start"]), lenient=True)
    content = [__version__, problem.fingerprint, keywords]
    digest = hashlib.sha256(json.dumps(content, sort_keys=True, default=_content).encode())
    return Setup(case.name, configuration.name, problem, keywords, digest.hexdigest())


def _keywords(settings: Table) -> Table:
    """What the algorithm can use of the settings, which may be defaults meant for the others."""
    algorithm = settings["algorithm"]
    if algorithm in PRESETS:
        return {"workers": 1} | {key: settings[key] for key in settings if key != "exclude"}
    if algorithm in BASELINES and "time_limit" not in settings:
        raise InputError(f"the baseline {algorithm} needs a time_limit")
    if algorithm == "scip" and find_spec("pyscipopt") is None:
        raise InputError("the baseline scip needs PySCIPOpt: pip install 'gal-deap[benchmark]'")
    usable = ("workers",) if algorithm in BASELINES else ("target", "gap", "start")
    return {key: settings[key] for key in ("algorithm", "time_limit", *usable) if key in settings}


def _check_options(problem: Problem, keywords: Table) -> None:
    algorithm, given = keywords["algorithm"], keywords["options"]
    own = preset_named(algorithm).parameters(problem).options
    plugins = keywords.get("plugins", ())
    options = checked_options(algorithm, known_options(own, plugins, given), given)
    if not plugins:
        check_skipped(options)


def _content(value: object) -> object:
    """What counts of a keyword that is not plain data: its content, never its path."""
    if isinstance(value, Plan):
        return [
            value.production_rows(routes=len(value.problem.routes) > 1),
            value.shipment_rows(modes=True),
        ]
    return value.digest if isinstance(value, Plugin) else str(value)


def _stem(name: str) -> str:
    """A name that had to be altered gains a hash, so that no two names share a file."""
    plain = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:_LONGEST_STEM]
    if plain == name:
        return plain
    return f"{plain}_{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"
