"""An experiment's TOML file or dict, read and checked."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.evolution.toolboxes.plugins import read_plugin
from gal_deap.model.problem import Problem
from gal_deap.solving.arguments import plain
from gal_deap.study.optima import known_optimum
from gal_deap.study.spec.cases import Case, read_cases
from gal_deap.study.spec.configurations import SEEDS, Configuration, read_configurations
from gal_deap.study.spec.fields import (
    COST,
    MAX_RUNS,
    NAMES,
    SWITCH,
    TABLE,
    TEXT,
    TEXT_OR_TABLE,
    Kind,
    Reader,
    Table,
    listed,
    whole,
)
from gal_deap.study.spec.references import BEST_KNOWN, References, read_references
from gal_deap.wording import suggestion

FORMAT_VERSION = 1
_LONGEST_NAME = 60
_SPEC = {
    "format_version": whole(1),
    "title": TEXT,
    "description": TEXT,
    "problems": TEXT_OR_TABLE.or_a(Problem).or_list(),
    "seeds": SEEDS,
    "defaults": TABLE,
    "configurations": TABLE.or_list(),
    "references": TEXT_OR_TABLE.or_list(),
    "keep_plans": SWITCH,
    "summary": TABLE,
}
_SUMMARY = {
    "published": NAMES,
    "best_of": whole(1),
    "logbook": NAMES,
    "control": TEXT,
    "all_pairs": SWITCH,
    "alpha": Kind("a number between 0 and 1", lambda value: COST.accepts(value) and 0 < value < 1),
}
_ALPHA = 0.05


@dataclass(frozen=True)
class Spec:
    path: Path
    title: str
    description: str
    cases: list[Case]
    configurations: list[Configuration]
    references: References
    published: list[str]
    """The columns of `references` to show beside our results."""
    best_of: int | None
    """Also show the best of this many first seeds, as a paper with fewer runs would."""
    logbook_columns: list[str]
    control: str | None
    """The configuration that the others are tested against."""
    all_pairs: bool | None
    """Whether the others are tested against each other too. None leaves it to their number."""
    alpha: float
    """The level below which the LaTeX table marks an adjusted p-value."""
    keep_plans: bool

    def reference(self, case: Case) -> float | None:
        if case.reference is not None:
            return float(case.reference)
        return self.references.get(case.name, {}).get(BEST_KNOWN, known_optimum(case.problem))


def read_spec(source: str | PathLike[str] | Mapping[str, Any]) -> Spec:
    """Read the spec and load its problems. An InputError lists every fault found."""
    if isinstance(source, Mapping):
        path, document = _name_of(source), _as_parsed(source)
    else:
        path, document = Path(source), _parse(Path(source))
    _check_version(path, document)
    reader = Reader(path)
    top = reader.checked("", document, _SPEC)
    for key in ("problems", "configurations"):
        if key not in document:
            reader.fault("", f"{key} is missing")
    summary = reader.checked("summary", top.get("summary", {}), _SUMMARY)
    configurations = read_configurations(
        reader, listed(top.get("configurations", [])), top.get("defaults", {}), top.get("seeds", 1)
    )
    cases = read_cases(reader, listed(top.get("problems", [])))
    references = read_references(reader, listed(top.get("references", [])))
    published = _published(reader, references, summary)
    names = [configuration.name for configuration in configurations]
    if "control" in summary and summary["control"] not in names:
        hint = suggestion(summary["control"], names)
        reader.fault("summary", f"the control {summary['control']!r} is no configuration; {hint}")
    if len(cases) * sum(len(each.seeds) for each in configurations) > MAX_RUNS:
        reader.fault("", f"the experiment has more than {MAX_RUNS} runs; split it")
    reader.raise_faults()
    return Spec(
        path=path,
        title=top.get("title", path.stem),
        description=top.get("description", "").strip(),
        cases=cases,
        configurations=configurations,
        references=references,
        published=published,
        best_of=summary.get("best_of"),
        logbook_columns=listed(summary.get("logbook", [])),
        control=summary.get("control"),
        all_pairs=summary.get("all_pairs"),
        alpha=summary.get("alpha", _ALPHA),
        keep_plans=top.get("keep_plans", False),
    )


def _parse(path: Path) -> Table:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except (UnicodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: not valid TOML in UTF-8: {error}") from error


def _name_of(spec: Mapping[str, Any]) -> Path:
    """A dict counts as a file in the working folder, named after its title."""
    words = re.findall(r"\w+", str(spec.get("title") or "").lower())
    return Path("-".join(words)[:_LONGEST_NAME] or "experiment")


def _as_parsed(value: Any) -> Any:
    """What TOML would give, but with problems and plugins among it. None is a key left out."""
    value = plain(value)
    if isinstance(value, dict):
        return {str(key): _as_parsed(part) for key, part in value.items() if part is not None}
    if isinstance(value, list):
        return [_as_parsed(part) for part in value]
    if isinstance(value, PathLike):
        return fspath(value)
    return read_plugin(value) if callable(value) else value


def _check_version(path: Path, document: Table) -> None:
    version = document.get("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version {version} needs a newer gal-deap; "
            f"this one reads {FORMAT_VERSION}"
        )


def _published(reader: Reader, references: References, summary: Table) -> list[str]:
    columns = dict.fromkeys(column for values in references.values() for column in values)
    if "published" not in summary:
        return [column for column in columns if column not in (BEST_KNOWN, "lower_bound")]
    for column in listed(summary["published"]):
        if column not in columns:
            hint = suggestion(column, columns)
            reader.fault("summary", f"the references have no column {column!r}; {hint}")
    return listed(summary["published"])
