"""Write the plain model, the rules with tight big-Ms and no cuts, for any solver to read."""

import errno
import re
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from gal_deap.errors import InputError
from gal_deap.files import atomic_path
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.milp.solver.linear import Block, Subject
from gal_deap.model.problem import Problem

_LAST_WORD = {".mps": b"ENDATA", ".lp": b"end"}
_LONGEST_WORD = 20


def write_model(problem: Problem, out: Path) -> None:
    """Write an MPS or LP file whose objective is a plan's whole cost."""
    from gal_deap.milp.solver.session import loaded

    last_word = _LAST_WORD.get(out.suffix.lower())
    if last_word is None:
        raise InputError(f"{out}: a model file must end in .mps or .lp")
    structure = structure_of(problem)
    formulation = Formulation(whole_scope(structure))
    highs = loaded(formulation.model, {})
    labels = _labels(structure)
    for column, name in enumerate(_names(formulation.builder.column_blocks, labels)):
        highs.passColName(column, name)
    for row, name in enumerate(_names(formulation.builder.row_blocks, labels)):
        highs.passRowName(row, name)
    with atomic_path(out) as temporary:
        temporary.touch()  # HiGHS would not say why it cannot open a file,
        highs.writeModel(str(temporary))
        with temporary.open("rb") as written:  # nor notice a full disk.
            written.seek(max(temporary.stat().st_size - 16, 0))
            if not written.read().rstrip().endswith(last_word):
                raise OSError(errno.EIO, "the file was cut short; is the disk full?")


def _labels(structure: Structure) -> Mapping[Subject, list[str]]:
    problem, network = structure.problem, structure.network
    items, places = list(map(_word, problem.items)), list(map(_word, problem.places))
    offers = [
        f"{places[company]}_{items[item]}"
        for company, item in zip(problem.offers.company, problem.offers.item, strict=True)
    ]
    lanes = zip(problem.lanes.offer, problem.lanes.destination, strict=True)
    sinks = zip(network.sink_item, network.sink_place, strict=True)
    return {
        "item": items,
        "company": places,
        "offer": offers,
        "lane": [f"{offers[offer]}_{places[place]}" for offer, place in lanes],
        "sink": [f"{items[item]}_{places[place]}" for item, place in sinks],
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
