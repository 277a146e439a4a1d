"""The checkpoint: a zip of `run.json` and two flat arrays that hold all non-zero genes."""

import glob
import json
import os
import zipfile
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, get_args

import numpy as np

from gal_deap.errors import InputError
from gal_deap.evolution.individual import GENE_INDEX, GENE_VALUE, Packed
from gal_deap.evolution.limits import Limits
from gal_deap.evolution.messages import LISTS_OF_INDIVIDUALS, IslandState
from gal_deap.evolution.presets import Parameters
from gal_deap.files import atomic_path
from gal_deap.model.result import KernelUse
from gal_deap.model.what_if.holding import Award
from gal_deap.solving.arguments import checked_algorithm, checked_numbers
from gal_deap.solving.journal import Journal
from gal_deap.solving.settings import Settings
from gal_deap.tables.sources.finding import is_workbook
from gal_deap.wording import shell_word

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Origin:
    """Which problem and which user code a run was started with."""

    source: str | None
    excluded: list[str]
    fingerprint: str
    genes: int
    plugins: list[dict[str, str]]
    """The `path` and `digest` of each."""
    toolbox: bool
    workers: int
    partial_shortage_cost: float | None = None
    frozen_periods: int = 0
    lots_lost: int = 0
    """Those of the starting plan whose offers the problem lacks."""
    same_periods: bool = True
    """Whether the starting plan was for the problem's horizon."""
    mapping: str | None = None
    change_cost: float | None = 0.0
    """For each lot of the start that is moved. None stands for the usual charges."""
    is_softened: bool = False
    """Whether the search is on a copy of the problem whose limits can be broken."""
    frozen_lots_lost: list[str] = field(default_factory=list)
    """A sentence on each whose offer the problem lacks."""
    scenario: str | None = None
    held: Award | None = None


@dataclass(frozen=True)
class Checkpoint:
    origin: Origin
    settings: Settings
    seconds: float
    journal: Journal
    states: list[IslandState]
    start: Packed | None


def checkpoint_path(out: Path) -> Path:
    """In a plan folder, or beside a workbook."""
    if is_workbook(out):
        return out.with_name(f"{out.stem}.checkpoint.zip")
    return out / "checkpoint.zip"


def write_checkpoint(checkpoint: Checkpoint, out: Path) -> None:
    genes, journal = _GeneWriter(), checkpoint.journal
    content = {
        "format_version": FORMAT_VERSION,
        "origin": asdict(checkpoint.origin),
        "settings": asdict(checkpoint.settings),
        "seconds": checkpoint.seconds,
        "journal": {**vars(journal), "bests": [genes.add(best) for best in journal.bests]},
        "states": [_converted(vars(state), genes.add, list) for state in checkpoint.states],
        "start": genes.add(checkpoint.start),
    }
    path = checkpoint_path(out)
    for left_by_a_kill in path.parent.glob(f".{glob.escape(path.stem)}.*.tmp.zip"):
        with suppress(OSError):
            left_by_a_kill.unlink()
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr("run.json", json.dumps(content), zipfile.ZIP_DEFLATED, compresslevel=1)
        archive.writestr("indices.int32", b"".join(genes.indices))
        archive.writestr("values.float64", b"".join(genes.values))


def read_checkpoint(out: Path) -> Checkpoint:
    path = checkpoint_path(out)
    if not os.path.isfile(path):
        raise InputError(f"{out}: nothing to resume, as there is no {path.name}")
    try:
        with zipfile.ZipFile(path) as archive:
            content = json.loads(archive.read("run.json"))
            if (version := content["format_version"]) <= FORMAT_VERSION:
                arrays = archive.read("indices.int32"), archive.read("values.float64")
                return _decoded(content, _GeneReader(*arrays, content["origin"]["genes"]))
    except Exception as error:  # A damaged zip can fail in nearly any way.
        raise InputError(
            f"{path}: the checkpoint is damaged ({error}). "
            f"To go on from the saved plan, solve again with --start {shell_word(out)}"
        ) from error
    raise InputError(
        f"{path}: the checkpoint has format {version}, and this gal-deap reads up to "
        f"{FORMAT_VERSION}; upgrade it to resume"
    )


def plugin_paths(out: Path) -> list[str]:
    """Those that the checkpoint names, or none if it cannot be read."""
    with suppress(Exception), zipfile.ZipFile(checkpoint_path(out)) as archive:
        return [one["path"] for one in json.loads(archive.read("run.json"))["origin"]["plugins"]]
    return []


def _decoded(content: dict[str, Any], genes: "_GeneReader") -> Checkpoint:
    saved, noted = content["settings"], content["journal"]
    settings = Settings(
        algorithm=checked_algorithm(saved["algorithm"]),
        limits=Limits(**checked_numbers(**saved["limits"])),
        parameters=Parameters(**saved["parameters"]),
        **checked_numbers(seed=saved["seed"], islands=saved["islands"]),
    )
    journal = Journal(
        rows=noted["rows"],
        bests=[genes.take(best) for best in noted["bests"]],
        improvements=[(seconds, cost) for seconds, cost in noted["improvements"]],
        lower_bound=noted["lower_bound"],
        kernels=noted["kernels"] if noted.get("kernels") in get_args(KernelUse) else "compiled",
        own_steps=list(noted.get("own_steps", _steps_to_assume(content))),
        undone_repairs=int(noted.get("undone_repairs", 0)),
    )
    states = [IslandState(**_converted(state, genes.take, tuple)) for state in content["states"]]
    if {len(journal.rows), len(journal.bests), len(states) or 1} != {settings.islands}:
        raise ValueError("an island is missing")
    origin, start = Origin(**content["origin"]), genes.take(content["start"])
    if not all(isinstance(one[key], str) for one in origin.plugins for key in ("path", "digest")):
        raise ValueError("a plugin has no name")
    return Checkpoint(origin, settings, float(content["seconds"]), journal, states, start)


def _steps_to_assume(content: dict[str, Any]) -> list[str]:
    """An early checkpoint does not name the user's steps. Only a bound rules out an `evaluate`."""
    if not (content["origin"]["plugins"] or content["origin"]["toolbox"]):
        return []
    return ["evaluate"] if content["journal"]["lower_bound"] is None else []


def _converted(state: dict[str, Any], convert: Any, sequence: type) -> dict[str, Any]:
    lists = {name: sequence(map(convert, state[name])) for name in LISTS_OF_INDIVIDUALS}
    return {**state, **lists, "best": convert(state["best"])}


class _GeneWriter:
    def __init__(self) -> None:
        self.indices: list[bytes] = []
        self.values: list[bytes] = []
        self._count = 0

    def add(self, packed: Packed | None) -> dict[str, Any] | None:
        if packed is None:
            return None
        self.indices.append(packed.indices)
        self.values.append(packed.values)
        first = self._count
        self._count += len(packed.indices) // GENE_INDEX.itemsize
        return {"genes": [first, self._count], "cost": packed.cost, "attributes": packed.attributes}


class _GeneReader:
    def __init__(self, indices: bytes, values: bytes, genome_size: int) -> None:
        self._indices = np.frombuffer(indices, GENE_INDEX)
        self._values = np.frombuffer(values, GENE_VALUE)
        outside = (self._indices < 0) | (self._indices >= genome_size)
        if len(self._indices) != len(self._values) or outside.any():
            raise ValueError("its genes do not fit its problem")

    def take(self, entry: dict[str, Any] | None) -> Packed | None:
        if entry is None:
            return None
        first, end = entry["genes"]
        if not 0 <= first <= end <= len(self._indices):
            raise ValueError("genes are missing")
        indices, values = self._indices[first:end], self._values[first:end]
        return Packed(indices.tobytes(), values.tobytes(), entry["cost"], entry["attributes"])
