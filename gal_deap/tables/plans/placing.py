"""Find the offer or lane of each row of a plan."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from gal_deap.model.periods import span_name
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Problem
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import PRODUCTION

_ByMode = dict[str, int]


def placed(rows: Rows, problem: Problem, span: range, strays: Faults, lenient: bool) -> Floats:
    """The quantities by offer or lane, and period. Rows that have no place go to `strays`.

    Those of the plan's `span` that are before the problem's first period are past, and no strays.
    """
    columns = rows.table.core_header[:-2]
    count = len(problem.offers if rows.table is PRODUCTION else problem.lanes)
    positions: dict[tuple[str, ...], _ByMode] = defaultdict(dict)
    for at in range(count):
        if rows.table is PRODUCTION:
            positions[problem.offer_names(at)][""] = at
        else:
            positions[problem.lane_names(at)][problem.lane_mode(at)] = at
    quantities = np.zeros((count, problem.periods))
    known = {"item": Names(problem.items), "place": Names(problem.places)}
    for index, row in enumerate(rows.tuples(*columns, "mode", "period", "quantity")):
        names, (mode, period, quantity) = row[:-3], row[-3:]
        # Where no lane has a mode, the column is the user's own.
        by_mode, mode = positions.get(names, {}), mode if len(problem.modes) > 1 else None
        position = _position(by_mode, mode)
        if position is not None and 1 <= period <= problem.periods:
            quantities[position, period - 1] += quantity
            continue
        if span.start < period < 1:
            continue
        exclusion = None if by_mode else _exclusion_of(names, problem)
        if quantity <= DUST or (exclusion and lenient) or not strays.admits(rows.sheet.label):
            continue
        if exclusion:
            column, reason = columns[0], f"{quoted(exclusion)} is excluded"
        elif not by_mode:
            column, reason = _why_unknown(dict(zip(columns, names, strict=True)), known)
        elif position is None:
            column = "mode" if "mode" in rows.layout.positions else "destination"
            reason = _why_no_mode(names, mode, by_mode)
        else:
            column, reason = _why_outside(rows, index, problem)
        strays.add(f"{rows.where([index], column)}: {reason}")
    return quantities


def _position(by_mode: _ByMode, mode: str | None) -> int | None:
    """A row needs no mode where its names leave no doubt."""
    if mode is None and len(by_mode) == 1:
        return next(iter(by_mode.values()))
    return by_mode.get(mode or "")


def _exclusion_of(names: Sequence[str], problem: Problem) -> str | None:
    company, item, *destination = names
    labels = (company, f"{company}:{item}", *destination)
    return next((label for label in labels if label in problem.excluded), None)


def _why_unknown(row: Mapping[str, str], known: Mapping[str, Names]) -> tuple[str, str]:
    for column, name in row.items():
        names = known["item" if column == "item" else "place"]
        if name not in names:
            return column, f"the problem has no {column} {quoted(name)}{names.hint(name)}"
    company, item, *destination = map(quoted, row.values())
    if destination:
        return "destination", f"there is no lane for {item} from {company} to {destination[0]}"
    return "company", f"{company} does not offer {item}"


def _why_outside(rows: Rows, index: int, problem: Problem) -> tuple[str, str]:
    day = rows["date"][index] if problem.start else None
    if not day:
        return "period", f"the periods are 1 to {problem.periods}, not {rows['period'][index]}"
    column = "date" if "date" in rows.layout.positions else "period"
    return column, f"{day} is not in the problem's {span_name(problem, range(problem.periods))}"


def _why_no_mode(names: Sequence[str], mode: str | None, by_mode: _ByMode) -> str:
    origin, item, destination = map(quoted, names)
    modes = " or ".join(quoted(name) if name else "no mode" for name in by_mode)
    advice = f", not by {quoted(mode)}" if mode else "; say which in the column mode"
    return f"{item} goes from {origin} to {destination} by {modes}{advice}"
