"""Write the plain model, the rules with tight big-Ms and no cuts, for any solver to read."""

import errno
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any

import numpy as np

from gal_deap.errors import InputError
from gal_deap.files import atomic_path
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import proven_limits, sensible_limits
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.milp.solver.linear import Block, Subject
from gal_deap.model.labels import stock_label
from gal_deap.model.problem import Problem
from gal_deap.wording import some

_LAST_WORD = {".mps": b"ENDATA", ".lp": b"end"}
_LONGEST_WORD = 20


def write_model(problem: Problem, out: Path) -> str | None:
    """Write an MPS or LP file whose objective is a plan's whole cost.

    Return a warning if the model needs a limit that is not proven to keep the best plan.
    """
    from gal_deap.milp.solver.session import loaded

    last_word = _LAST_WORD.get(out.suffix.lower())
    if last_word is None:
        raise InputError(f"{out}: a model file must end in .mps or .lp")
    structure = structure_of(problem)
    formulation, warning = _plain_model(structure)
    highs = loaded(formulation.model, {})
    labels = _labels(structure)
    for column, name in enumerate(_names(formulation.builder.column_blocks, labels)):
        highs.passColName(column, name)
    for row, name in enumerate(_names(formulation.builder.row_blocks, labels)):
        highs.passRowName(row, name)
    with atomic_path(out, stem="model") as temporary:
        temporary.touch()  # HiGHS would not say why it cannot open a file,
        _write(highs, temporary)
        with temporary.open("rb") as written:  # nor notice a full disk.
            written.seek(max(temporary.stat().st_size - 16, 0))
            if not written.read().rstrip().endswith(last_word):
                raise OSError(errno.EIO, "the file was cut short; is the disk full?")
    return warning


def _write(highs: Any, path: Path) -> None:
    """On Windows HiGHS reads a path in the local code page, so it is given only ASCII."""
    if str(path).isascii():
        highs.writeModel(str(path))
        return
    with chdir(path.parent):
        highs.writeModel(path.name)


def _plain_model(structure: Structure) -> tuple[Formulation, str | None]:
    scope, limits = whole_scope(structure), proven_limits(structure)
    formulation = Formulation(scope, limits)
    if not formulation.is_relaxation():
        return formulation, None
    offers = np.flatnonzero(limits.unlimited()).tolist()
    names = some(stock_label(structure.problem, offer) for offer in offers)
    return Formulation(scope, sensible_limits(structure)), (
        f"nothing limits the lots of {names}, so the model assumes a limit, and its optimum is "
        "no proof; a capacity would settle it"
    )


def _labels(structure: Structure) -> Mapping[Subject, list[str]]:
    problem, network, lanes = structure.problem, structure.network, structure.problem.lanes

    def joined(*names: str) -> str:
        return "_".join(_word(name) for name in names if name)

    stocks = [joined(*problem.stock_names(stock)) for stock in range(len(problem.stocks))]
    sinks = zip(network.sink_item, network.sink_place, strict=True)
    return {
        "item": list(map(_word, problem.items)),
        "company": list(map(_word, problem.companies)),
        "offer": stocks,
        "stock": stocks,
        "break": [stocks[offer] for offer in structure.breaks.offer],
        "pool": [joined(*problem.pool_names(pool)) for pool in range(len(problem.pools))],
        "lane": [
            joined(*problem.lane_names(lane), problem.lane_mode(lane)) for lane in range(len(lanes))
        ],
        "sink": [joined(problem.items[item], problem.places[place]) for item, place in sinks],
    }


def _word(name: str) -> str:
    """The letters and digits of a name. A number beside it keeps the model's names distinct."""
    return re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", name))[:_LONGEST_WORD]


def _names(blocks: list[Block], labels: Mapping[Subject, list[str]]) -> Iterator[str]:
    for block in blocks:
        words = labels.get(block.subject)
        stems = [
            f"{block.name}{subject + 1}" + (f"_{words[subject]}" if words else "")
            for subject in block.subjects.tolist()
        ]
        for position, *period in np.argwhere(block.where).tolist():
            yield f"{stems[position]}_t{period[0] + 1}" if period else stems[position]
