"""Read the rows of `policies`, and check what each says without looking at the activities."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gal_deap.model.policies import AMOUNTS, LOTS, SUBJECTS, Policy, Tier
from gal_deap.model.policies.activities import BUILT_IN, kinds_of
from gal_deap.tables.cells.spelling import Names, folded
from gal_deap.tables.cells.values import is_percentage, read_choice
from gal_deap.tables.doubts.looks import warn_of_looks, warn_of_switches
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.limits import MAX_PERIODS
from gal_deap.tables.policies.columns import NamedColumns
from gal_deap.tables.policies.periods import Periods
from gal_deap.tables.policies.syntax import read_conditions, read_list
from gal_deap.tables.rows import Rows, read_cells

TIER = ("threshold", "rebate")
_NUMBERS = ("weight", *AMOUNTS, *TIER)
_SHARES = ("penalty", "unit_cost", "rebate")


@dataclass(frozen=True)
class Statement:
    """A policy, and its row for each tier."""

    policy: Policy
    rows: Rows
    indices: list[int]

    def fault(self, column: str, message: str, tier: int = 0) -> None:
        self.rows.fault([self.indices[tier]], column, message)

    def warn(self, column: str, message: str) -> None:
        self.rows.warn(self.indices[:1], column, message)


def read_statements(rows: Rows, decimal: str | None) -> None:
    read_cells(rows, decimal)
    warn_of_looks(rows)
    warn_of_switches(rows)
    rows.convert("of", _subjects)
    rows.convert("where", read_conditions)
    for column in ("each", "count"):
        rows.convert(column, read_list)


def own_names(rows: Rows) -> frozenset[str]:
    """Those of the columns to look for in other tables, folded."""
    found: set[str] = set()
    for of, where, each, count, *numbers in rows.tuples("of", "where", "each", "count", *_NUMBERS):
        names = [*(one.column for one in where or ()), *(each or ()), *(count or ()), *numbers]
        words = {folded(name) for name in names if isinstance(name, str)}
        found.update(*(words.difference(BUILT_IN[kind]) for kind in kinds_of(of or SUBJECTS)))
    return frozenset(found - {""})


def statements_of(rows: Rows, columns: NamedColumns, periods: Periods) -> list[Statement]:
    """Those without a fault so far."""
    for index in range(len(rows)) if "of" in rows.layout.positions else ():
        _settle(rows, index, columns, periods)
    named, faulty = defaultdict(list), set().union(*rows.faulty.values())
    for index, (name, _) in rows.sound("name", "of"):
        named[name].append(index)
    stated = [_joined(rows, indices) for indices in named.values() if faulty.isdisjoint(indices)]
    policies, names = (
        {one.policy.name: one.policy for one in stated},
        Names(filter(None, rows["name"])),
    )
    sound = []
    for one in stated:
        found = [*_contradictions(one.policy), *_bad_base(one.policy, policies, names)]
        for column, message in found:
            one.fault(column, message)
        _warn_of_idle_cells(one)
        for column, message in () if found else _odd_shares(one.policy, policies):
            one.warn(column, message)
        sound += [] if found else [one]
    return sound


def _subjects(text: str) -> tuple[str, ...]:
    words = read_list(text) or (text,)
    return tuple(dict.fromkeys(read_choice(SUBJECTS, word) for word in words))


def _settle(rows: Rows, index: int, columns: NamedColumns, periods: Periods) -> None:
    """Leaves each column under its one name, and each period as its number."""
    if not (of := rows["of"][index]):
        return
    find, convert = partial(columns.find, of=of), partial(_convert, rows, index)
    convert("where", lambda where: tuple(replace(c, column=find(c.column)) for c in where))
    for column in ("each", "count"):
        convert(column, lambda names: tuple(dict.fromkeys(map(find, names))))
    convert("weight", partial(find, is_number=True))
    for column in (*AMOUNTS, *TIER):
        convert(column, partial(_amount, rows, index, column, find))
    cells = {c: rows.stored[c][index] for c in ("period", "until") if rows[c][index] is not None}
    convert("period", lambda _: periods.span(cells["period"]))
    convert("until", lambda _: periods.span(cells["until"]))
    first, last = rows["period"][index], rows["until"][index]
    begins, ends = first[0] if first else 1, (last or first or (1, 1))[1]
    if first and ends < begins:
        convert("until", partial(_refuse, "is before the row's period; swap them"))
    elif ends < 1 or begins > periods.horizon.periods:
        column = "until" if last and ends < 1 else "period"
        convert(column, lambda _: periods.within(cells[column]))
    else:
        rows.put(index, "period", first and max(begins, 1))
        is_span = last or ends > max(begins, 1)
        rows.put(index, "until", min(ends, MAX_PERIODS) if is_span else None)


def _convert(rows: Rows, index: int, column: str, read: Callable[[Any], Any]) -> None:
    try:
        if (value := rows[column][index]) is not None:
            rows.put(index, column, read(value))
    except CellError as error:
        rows.fault([index], column, str(error))
        rows.faulty.setdefault(column, set()).add(index)
        rows.put(index, column, None)


def _refuse(why: str, _: object) -> None:
    raise CellError(why)


def _amount(
    rows: Rows, index: int, column: str, find: Callable[..., str], value: str | float
) -> str | float:
    if isinstance(value, str):
        return find(value, is_number=True, what="no number and no column")
    is_limit = column in ("min", "max")
    is_share = column in _SHARES or (is_limit and rows["per"][index])
    if is_percentage(rows.stored[column][index]) and not is_share:
        advice = ", or name in per the policy of which it is a share" * is_limit
        raise CellError(f"is a percentage; give the amount itself{advice}")
    if column == "rebate" and value >= 1:
        raise CellError(f"{value:g} is 100% or more; write a share as 0.04 or 4%")
    if column == "step" and not value:
        raise CellError("is 0; to pay step_cost just once, leave it blank")
    return value


def _joined(rows: Rows, indices: list[int]) -> Statement:
    first, *others = indices
    shared = [column for column in rows.table.header if column not in TIER]
    blanks = {"measure": "units", "if_used": "no"}

    def cell(column: str, index: int) -> Any:
        value = rows[column][index]
        value = blanks.get(column) if value in (None, ()) else value
        return frozenset(value) if isinstance(value, tuple) else value

    seen: dict[Any, int] = {}
    for index in indices:
        threshold, rebate = (rows[column][index] for column in TIER)
        differing = [column for column in shared if cell(column, index) != cell(column, first)]
        if others and threshold is None and rebate is None:
            other = rows.numbers[others[0] if index == first else first]
            if index != first or any(rows["rebate"][i] is not None for i in others):
                why = f"is also the name of row {other}; only the tiers of a rebate share one"
                rows.fault([index], "name", f"{quoted(rows['name'][index])} {why}")
        elif (threshold is None) != (rebate is None):
            column, other_column = TIER if threshold is None else TIER[::-1]
            rows.fault([index], column, f"is blank, but a {other_column} needs a {column}")
        elif differing:
            why = "rows with one name are tiers, which differ only in threshold and rebate"
            rows.fault([index], differing[0], f"differs from row {rows.numbers[first]}; {why}")
        elif seen.setdefault(threshold, index) != index:
            rows.refuse_duplicate(seen[threshold], [index], ("threshold", "name"))
    given = {name: rows[name][first] for name in shared if rows[name][first] is not None}
    tiers = (Tier(*(rows[column][index] for column in TIER)) for index in indices)
    given |= {"if_used": given.get("if_used") == "yes"}
    policy = Policy(**given, tiers=tuple(tier for tier in tiers if tier != Tier(None, None)))
    return Statement(policy, rows, indices)


def _contradictions(policy: Policy) -> Iterator[tuple[str, str]]:
    others = " or ".join(subject for subject in policy.of if subject not in LOTS)
    if policy.count:
        if policy.min is not None:
            yield (
                "min",
                (
                    "a count has no min, as a crumb would meet it; to spread the plan, give each a "
                    "largest share with each, max and per"
                ),
            )
        if policy.measure != "units" or policy.weight:
            column = "weight" if policy.weight else "measure"
            yield column, f"a count has no {column}; leave this or count blank"
        if policy.tiers:
            yield "rebate", "a count earns no rebate; leave this or count blank"
        if both := [name for name in policy.count if name in policy.each]:
            yield "count", f"{quoted(both[0])} is in each too, so every total has just one"
    elif policy.measure == "hours" and others:
        yield "measure", f"only lots take hours, and not {others}"
    elif policy.measure == "spend" and "stock" in policy.of:
        yield "measure", "stock has only units; for its worth, name a column of prices in weight"
    if others and policy.tiers:
        yield "rebate", f"is a share of the spend on lots, and not on {others}"
    if others and policy.step_hours:
        yield "step_hours", f"only lots take hours, and not {others}"


def _bad_base(
    policy: Policy, policies: dict[str, Policy], names: Names
) -> Iterator[tuple[str, str]]:
    if (name := policy.per) is None:
        return
    base = policies.get(name)
    if name == policy.name:
        yield "per", "is the policy itself; add a row for the total of which this is a share"
    elif name not in names:
        yield "per", f"{quoted(name)} is the name of no policy{names.hint(name)}"
    elif base and (policy.count or base.count):
        counts = quoted(policy.name if policy.count else name)
        yield "per", f"{counts} is a count, and shares and averages are of measures"
    elif base and (lacking := [column for column in base.each if column not in policy.each]):
        yield "per", f"{quoted(name)} has a total for each {lacking[0]}; add that to each here"


def _odd_shares(policy: Policy, policies: dict[str, Policy]) -> Iterator[tuple[str, str]]:
    """A share that lacks its `per`, its per cent sign, or the measure of its base."""
    base = policies.get(policy.per or "")
    for side in ("min", "max"):
        if not isinstance(limit := getattr(policy, side), int | float) or policy.weight:
            continue
        if not policy.per and policy.measure == "spend" and 0 < limit < 1:
            yield side, f"is a spend of {limit:g}; for a share, name in per the policy of the whole"
        if not base or base.weight:
            continue
        is_part = base.of == policy.of and not (base.where or base.period or base.until)
        if (policy.measure, base.measure) == ("units", "spend") and 0 < limit < 1:
            why = f"is units, while {quoted(base.name)} is spend; for a share of that, give spend"
            yield "measure", why
        elif is_part and base.measure == policy.measure and limit > 1:
            yield side, f"is {limit:g} times {quoted(base.name)}; for a share, write {limit:g}%"


def _warn_of_idle_cells(stated: Statement) -> None:
    policy = stated.policy
    for column, needs in (
        ("per", ("min", "max")),
        ("penalty", ("min", "max")),
        ("if_used", ("min",)),
        ("step", ("step_cost", "step_hours")),
    ):
        if getattr(policy, column) and all(getattr(policy, name) is None for name in needs):
            stated.warn(column, f"has no effect without {' or '.join(needs)}")
