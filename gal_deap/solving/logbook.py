"""Merge the islands' rows into one logbook."""

import heapq
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from math import inf
from operator import itemgetter
from typing import Any

from deap import tools

from gal_deap.evolution.limits import is_better
from gal_deap.solving.journal import Journal

Row = dict[str, Any]

_FIRST_COLUMNS = ("gen", "seconds", "best", "best_seconds")
_SET_APART = (*_FIRST_COLUMNS, "evaluations", "statistics")


class RunLogbook(tools.Logbook):
    improvements: list[tuple[float, float]]
    """The seconds and cost of each new best plan, those found within a generation included."""


def logbook_of(journal: Journal, *, lockstep: bool, seconds: float) -> RunLogbook:
    """Islands in lockstep share each row. Otherwise each generation of each is a row, by time."""
    improvements = _falling(journal)
    if len(journal.rows) == 1:
        rows = [dict(row) for row in journal.rows[0]]
    else:
        rows = list(_by_generation(journal) if lockstep else _by_time(journal, improvements))
    if not rows or is_better(journal.cost, min(row["best"] for row in rows)):
        # The best plan is from a generation that has not ended.
        last = rows[-1] if rows else {"gen": -1, "evaluations": 0}
        state = {name: last[name] for name in last.keys() & {"evaluations", "mean", "list_size"}}
        rows.append({**state, "gen": last["gen"] + 1, "seconds": seconds, "best": journal.cost})
    logbook = RunLogbook()
    logbook.improvements = improvements
    logbook.extend(_completed(rows, improvements))
    logbook.header = list(logbook[0])
    return logbook


def _falling(journal: Journal) -> list[tuple[float, float]]:
    falling: list[tuple[float, float]] = []
    lowest = journal.cost
    for seconds, cost in sorted(journal.improvements):
        if cost >= lowest and (not falling or cost < falling[-1][1]):
            falling.append((seconds, cost))
    return falling


def _by_generation(journal: Journal) -> Iterator[Row]:
    evaluations: dict[int, int] = {}
    generations: dict[int, dict[int, Row]] = defaultdict(dict)
    for island, own in enumerate(journal.rows):
        for row in own:
            generations[row["gen"]][island] = row
    for _, by_island in sorted(generations.items()):
        rows = list(by_island.values())
        evaluations |= {island: row["evaluations"] for island, row in by_island.items()}
        names = dict.fromkeys(name for row in rows for name in row if name not in _SET_APART)
        merged = {name: sum(row.get(name, 0) for row in rows) for name in names}
        yield {
            **rows[0],
            **merged,
            "seconds": max(row["seconds"] for row in rows),
            "best": min(row["best"] for row in rows),
            "mean": merged["mean"] / len(rows),
            "evaluations": sum(evaluations.values()),
        }


def _by_time(journal: Journal, improvements: list[tuple[float, float]]) -> Iterator[Row]:
    labelled = ([{**row, "island": n} for row in rows] for n, rows in enumerate(journal.rows))
    evaluations: dict[int, int] = {}
    generations: dict[int, int] = {}
    for row in heapq.merge(*labelled, key=itemgetter("seconds")):
        generations[row["island"]] = row["gen"] + 1
        generation = sum(generations.values()) - 1
        evaluations[row["island"]] = row["evaluations"]
        found = bisect_right(improvements, row["seconds"], key=itemgetter(0))
        best = min(row["best"], improvements[found - 1][1] if found else inf)
        yield {**row, "gen": generation, "best": best, "evaluations": sum(evaluations.values())}


def _completed(rows: list[Row], improvements: list[tuple[float, float]]) -> Iterator[Row]:
    """Every row gets every column, `best` never rises and `seconds` never falls."""
    own = {name: 0 for row in rows for name in row if name != "statistics"}
    users = {name: None for row in rows for name in row.get("statistics", ())}
    blank = {**dict.fromkeys(_FIRST_COLUMNS), **own, **users}
    rising = [-cost for _, cost in improvements]
    best, seconds = inf, 0.0
    for row in rows:
        best, seconds = min(best, row["best"]), max(seconds, row["seconds"])
        first = bisect_left(rising, -best)
        found = min(seconds, improvements[first][0] if first < len(rising) else inf)
        statistics = row.pop("statistics", {})
        yield {
            **blank,
            **row,
            **statistics,
            "seconds": seconds,
            "best": best,
            "best_seconds": found,
        }
