"""Write the whole problem's model, with all our valid inequalities, for any solver to read."""

import errno
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import chdir
from dataclasses import replace
from itertools import zip_longest
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from gal_deap.errors import InputError
from gal_deap.files import atomic_path
from gal_deap.milp.bounds.stages import Tightening
from gal_deap.milp.exact import MOST_SHIPMENTS_FOR_CUTS
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import proven_limits, sensible_limits
from gal_deap.milp.formulation.scope import Scope, whole_scope
from gal_deap.milp.formulation.structure import Structure, structure_of
from gal_deap.milp.solver.linear import Block, Builder, LinearModel, Subject, listing
from gal_deap.milp.solver.task import Budget
from gal_deap.milp.tight.cutting import cutting_for
from gal_deap.model.labels import stock_label
from gal_deap.model.problem import Problem
from gal_deap.model.rules import CUTS
from gal_deap.wording import some

_LAST_WORD = {".mps": b"ENDATA", ".lp": b"end"}
_LONGEST_WORD, _MOST_KEYS = 20, 4
_CUTTING = Budget(nodes=300)
"""Counted work, a few seconds of it, so that a problem always gives the same file."""


def write_model(problem: Problem, out: Path) -> str | None:
    """Write an MPS or LP file whose objective is a plan's whole cost.

    Return a warning if the model needs a limit that is not proven to keep the best plan.
    """
    from gal_deap.milp.solver.session import loaded

    last_word = _LAST_WORD.get(out.suffix.lower())
    if last_word is None:
        raise InputError(f"{out}: a model file must end in .mps or .lp")
    structure = structure_of(problem)
    formulation, warning = _whole_formulation(structure)
    model, columns, rows = _tightened(formulation)
    highs, labels = loaded(model, {}), _labels(structure)
    for column, name in enumerate(_names(columns, labels)):
        highs.passColName(column, name)
    for row, name in enumerate(_names(rows, labels)):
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


def _whole_formulation(structure: Structure) -> tuple[Formulation, str | None]:
    scope, limits = whole_scope(structure), proven_limits(structure)
    strong = _takes_cuts(scope)
    formulation = Formulation(scope, limits, strong=strong)
    if not formulation.is_relaxation():
        return formulation, None
    offers = np.flatnonzero(limits.unlimited()).tolist()
    names = some(stock_label(structure.problem, offer) for offer in offers)
    return Formulation(scope, sensible_limits(structure), strong=strong), (
        f"nothing limits the lots of {names}, so the model assumes a limit, and its optimum is "
        "no proof; a capacity would settle it"
    )


def _takes_cuts(scope: Scope) -> bool:
    return CUTS.supports(scope.structure.problem) and scope.ships.size <= MOST_SHIPMENTS_FOR_CUTS


def _tightened(formulation: Formulation) -> tuple[LinearModel, list[Block], list[Block]]:
    """The model with the cuts that bind in its LP, and its blocks of columns and of rows."""
    model, own = formulation.model, formulation.builder
    columns, rows = list(own.column_blocks), list(own.row_blocks)
    if not _takes_cuts(formulation.scope):
        return model, columns, rows
    cutting = cutting_for(formulation, inf)
    if cutting.intervals and not cutting.is_done:
        Tightening(cutting).advance(_CUTTING, inf)
    if cuts := cutting.cuts:
        model, echelons = cutting.tightened()[0], cutting.echelons.builder
        columns += _of_groups(echelons.column_blocks)
        rows += _of_groups(echelons.row_blocks)
        rows.append(listing("cut", "number", np.ones(len(cuts), dtype=bool)))
    builder = Builder.on_top_of(model, np.zeros(len(model.cost)))
    rows.append(_add_sole_sources(builder, formulation))
    return builder.finish()[0], columns, rows


def _of_groups(blocks: list[Block]) -> list[Block]:
    """Without the zero that every builder begins with, and named apart from the formulation's."""
    return [replace(block, name=f"group_{block.name}") for block in blocks[1:]]


def _add_sole_sources(builder: Builder, formulation: Formulation) -> Block:
    """An item's only source makes all that is needed of it.

    An LP knows this already, but only from these rows does a presolve see a pure assignment.
    """
    structure, offers = formulation.scope.structure, formulation.scope.offers
    item, use = structure.problem.offers.item[offers], formulation.partners.use[offers]
    need = structure.must_make[item] * (structure.problem.item_rules.max_sources[item] == 1)
    stock = structure.problem.offer_stock
    is_alone = np.bincount(stock)[stock[offers]] == 1
    block = Block("sole_source", "offer", offers, (need > 0) & (use >= 0) & is_alone)
    rows = builder.rows(block, lower=0.0)
    builder.put(rows[:, None], formulation.lots.make, 1.0)
    builder.put(rows, use, -need)
    return block


def _labels(structure: Structure) -> Mapping[Subject, list[str]]:
    problem, network, lanes = structure.problem, structure.network, structure.problem.lanes

    def joined(*names: str) -> str:
        return "_".join(_word(name) for name in names if name)

    routes = [*map(problem.offer_route, range(len(problem.offers)))]
    pairs = zip_longest(range(len(problem.stocks)), routes, fillvalue="")
    stocks = [joined(*problem.stock_names(int(stock)), route) for stock, route in pairs]
    sinks = zip(network.sink_item, network.sink_place, strict=True)
    ledger, totals = problem.ledger, [""] * len(problem.ledger.totals)
    for total in np.flatnonzero(ledger.matters).tolist():
        policy = ledger.policies[ledger.totals.policy[total]]
        totals[total] = joined(policy.name, *list(ledger.key(total).values())[:_MOST_KEYS])
    return {
        "total": totals,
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
    """Several blocks of cuts share a name, and at one repeat HiGHS would drop all names."""
    seen: Counter[str] = Counter()
    for block in blocks:
        words = labels.get(block.subject)
        stems = [
            f"{block.name}{subject + 1}" + (f"_{words[subject]}" if words else "")
            for subject in block.subjects.tolist()
        ]
        for position, *period in np.argwhere(block.where).tolist():
            name = f"{stems[position]}_t{period[0] + 1}" if period else stems[position]
            seen[name] += 1
            yield name if seen[name] == 1 else f"{name}.{seen[name]}"
