"""The problems of a spec: folders, workbooks, globs, built-in cases and generated networks."""

import glob
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.model.problem import Problem
from gal_deap.study.generate import generate
from gal_deap.study.spec.configurations import LIMITS
from gal_deap.study.spec.fields import COST, TABLE, TEXT, Reader, Table, listed, whole
from gal_deap.tables.load import load
from gal_deap.tables.sources.finding import PAPER_CASES, PAPER_PREFIX, is_workbook

_PROBLEM = LIMITS | {
    "source": TEXT.or_a(Problem),
    "generate": TABLE,
    "name": TEXT,
    "reference": COST,
}
_GENERATOR = {
    "style": TEXT.or_list(),
    "size": TEXT.or_list(),
    "seed": whole(0).or_list(),
    "items": whole(1).or_list(),
    "periods": whole(1).or_list(),
}

Loaders = list[tuple[str, Callable[[], Problem]]]


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    limits: Table
    reference: float | None


def read_cases(reader: Reader, entries: list[str | Problem | Table]) -> list[Case]:
    cases = []
    for position, entry in enumerate(entries, start=1):
        where = f"problem {position}"
        table = entry if isinstance(entry, dict) else {"source": entry}
        own = reader.checked(where, table, _PROBLEM)
        if ("source" in table) == ("generate" in table):
            reader.fault(where, "give either source or generate")
        loaders = _sources(reader, where, own["source"]) if "source" in own else []
        loaders += _generated(reader, where, own["generate"]) if "generate" in own else []
        limits = {key: value for key, value in own.items() if key in LIMITS}
        for name, loader in loaders:
            if "name" in own:
                name = own["name"] if len(loaders) == 1 else f"{own['name']} {name}"
            try:
                cases.append(Case(name, loader(), limits, own.get("reference")))
            except InputError as error:
                for fault in error.faults:
                    reader.fault(where, fault)
    reader.require_distinct("problems", (case.name for case in cases))
    return cases


def _sources(reader: Reader, where: str, source: str | Problem) -> Loaders:
    if isinstance(source, Problem):
        name = Path(source.source.removeprefix(PAPER_PREFIX)).stem if source.source else where
        return [(name, lambda: source)]
    is_pattern = any(sign in source for sign in "*?[")
    found: Loaders
    if source.startswith(PAPER_PREFIX):
        pattern = source.removeprefix(PAPER_PREFIX)
        names = [name for name in PAPER_CASES if fnmatchcase(name, pattern)]
        found = [(n, partial(load, PAPER_PREFIX + n)) for n in (names if is_pattern else [pattern])]
    else:
        paths = [reader.locate(source)]
        if is_pattern and not paths[0].exists():
            matches = glob.glob(str(Path(source).expanduser()), root_dir=reader.path.parent)
            paths = [path for path in map(reader.locate, sorted(matches)) if _may_be_problem(path)]
        found = [(p.resolve().name if p.is_dir() else p.stem, partial(load, p)) for p in paths]
    if not found:
        reader.fault(where, f"no problem matches {source!r}")
    return found


def _may_be_problem(path: Path) -> bool:
    # Excel keeps a "~$" lock file beside an open workbook.
    return path.is_dir() or (is_workbook(path) and not path.name.startswith("~$"))


def _generated(reader: Reader, where: str, table: Table) -> Loaders:
    given = reader.checked(f"{where}, generate", table, _GENERATOR)
    axes = {"size": "small", "style": "batch", "seed": 0} | given
    return [
        (_network_name(point), partial(generate, **point))
        for point in reader.combinations(where, {key: listed(axes[key]) for key in axes})
    ]


def _network_name(point: Table) -> str:
    counts = [f"-{point[key]}{key}" for key in ("items", "periods") if key in point]
    return "{size}-{style}-{seed}".format(**point) + "".join(counts)
