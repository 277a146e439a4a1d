"""Read `totals_so_far`: what the totals held before period 1."""

import numpy as np

from gal_deap.model.policies import Condition, Past
from gal_deap.model.policies.totals import NONE, Ledger
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.doubts.looks import warn_of_looks
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.policies.coverage import Coverage
from gal_deap.tables.policies.syntax import conditions_text, read_conditions
from gal_deap.tables.rows import Rows, read_cells

_Key = tuple[str, ...]


def read_past(
    rows: Rows, decimal: str | None, ledger: Ledger, coverage: Coverage
) -> tuple[Past, ...]:
    read_cells(rows, decimal)
    warn_of_looks(rows)
    for column in ("total", "holds"):
        rows.convert(column, read_conditions)
    positions = {policy.name: at for at, policy in enumerate(ledger.policies)}
    names, keys = Names(positions), {}
    found: dict[tuple[str, _Key, _Key | None], tuple[int, Past]] = {}
    for index, (name, total, amount, spend, holds) in rows.sound(*rows.table.header):
        column = "policy"
        try:
            if name not in names:
                raise CellError(f"{quoted(name)} is the name of no policy{names.hint(name)}")
            policy, column = ledger.policies[positions[name]], "total"
            if name not in keys:
                own = (ledger.totals.policy == positions[name]) & (ledger.totals.counted_in == NONE)
                keys[name] = {tuple(ledger.key(at).values()) for at in np.flatnonzero(own).tolist()}
            cells = _cells(total or (), policy.each, f"the each of {quoted(name)}", coverage)
            key = tuple(coverage.labels(*cell)[0] for cell in cells)
            if key not in keys[name] and not coverage.gone:
                raise CellError(f"{quoted(name)} has no total with {conditions_text(total)}")
            column, held = "holds", None
            if holds:
                cells = _cells(holds, policy.count, f"the count of {quoted(name)}", coverage)
                held = tuple(_held(rows, index, coverage, *cell) for cell in cells)
        except CellError as error:
            rows.fault([index], column, str(error))
            continue
        past = Past(name, key, amount or 0.0, spend or 0.0, held)
        first, _ = found.setdefault((name, key, held), (index, past))
        if first != index:
            rows.refuse_duplicate(first, [index], ("policy",))
    return tuple(past for _, past in found.values())


def _cells(
    given: tuple[Condition, ...], columns: _Key, what: str, coverage: Coverage
) -> list[tuple[str, str]]:
    cells = {coverage.columns.spelt(one.column): one.values[0] for one in given}
    is_plain = not any(one.is_negated or one.values[1:] for one in given)
    if is_plain and len(given) == len(columns) and cells.keys() == set(columns):
        return [(column, cells[column]) for column in columns]
    if not columns:
        raise CellError(f"{what} is blank, so leave this blank too")
    example = "; ".join(f"{column}=..." for column in columns)
    raise CellError(f"must give one value for each column in {what}: {example}")


def _held(rows: Rows, index: int, coverage: Coverage, column: str, value: str) -> str:
    """A supplier of the past may no longer be in the tables."""
    try:
        return coverage.labels(column, value)[0]
    except CellError as error:
        rows.warn([index], "holds", f"counts as one more than any in the plan, as {error}")
        return value
