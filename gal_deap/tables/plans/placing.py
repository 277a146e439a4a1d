"""Find the offer or lane of each row of a plan."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gal_deap.model.periods import span_name
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Problem
from gal_deap.model.what_if.carrying import Lookup
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import PRODUCTION


def placed(rows: Rows, problem: Problem, span: range, strays: Faults, lenient: bool) -> Floats:
    """The quantities by offer or lane, and period. Rows that have no place go to `strays`.

    Those of the plan's `span` that are before the problem's first period are past, and no strays.
    """
    columns, is_lots = rows.table.core_header[:-2], rows.table is PRODUCTION
    count, kind = (len(problem.offers), "route") if is_lots else (len(problem.lanes), "mode")
    lookup = Lookup.of_offers(problem) if is_lots else Lookup.of_lanes(problem)
    quantities = np.zeros((count, problem.periods))
    known = {"item": Names(problem.items), "place": Names(problem.places)}
    for index, row in enumerate(rows.tuples(*columns, kind, "period", "quantity")):
        names, (variant, period, quantity) = row[:-3], row[-3:]
        variants, position = lookup.variants.get(names, {}), lookup.find(names, variant)
        if position is not None and 1 <= period <= problem.periods:
            quantities[position, period - 1] += quantity
            continue
        if span.start < period < 1:
            continue
        exclusion = None if position is not None else _exclusion_of(names, variant, problem)
        if quantity <= DUST or (exclusion and lenient) or not strays.admits(rows.sheet.label):
            continue
        if exclusion:
            column, reason = columns[0], f"{quoted(exclusion)} is excluded"
        elif not variants:
            column, reason = _why_unknown(dict(zip(columns, names, strict=True)), known)
        elif position is None:
            column = kind if kind in rows.layout.positions else columns[-1]
            reason = _why_no_way(names, kind, variant, variants)
        else:
            column, reason = _why_outside(rows, index, problem)
        strays.add(f"{rows.where([index], column)}: {reason}")
    return quantities


def _exclusion_of(names: Sequence[str], variant: str | None, problem: Problem) -> str | None:
    company, item, *destination = names
    labels = (company, f"{company}:{item}", *(destination or [f"{company}:{item}:{variant}"]))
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


def _why_no_way(names: Sequence[str], kind: str, given: str | None, known: Iterable[str]) -> str:
    company, item, *destination = map(quoted, names)
    choices = " or ".join(quoted(name) if name else f"no {kind}" for name in known)
    advice = f", not by {quoted(given)}" if given else f"; say which in the column {kind}"
    if destination:
        return f"{item} goes from {company} to {destination[0]} by {choices}{advice}"
    return f"{company} offers {item} by {choices}{advice}"
