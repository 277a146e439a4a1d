"""The configurations of a spec: keywords for `solve`, with grids spread out."""

from dataclasses import dataclass
from typing import Any

from gal_deap.errors import InputError
from gal_deap.evolution.presets import DEFAULT_ALGORITHM
from gal_deap.evolution.toolboxes.plugins import Plugin
from gal_deap.solving.arguments import ALGORITHMS, checked_numbers
from gal_deap.study.baselines import BASELINES
from gal_deap.study.spec.fields import (
    MAX_RUNS,
    NAMES,
    TABLE,
    TEXT,
    Kind,
    Reader,
    Table,
    listed,
    whole,
)


class _SolveNumber(Kind):
    """A number whose range is for `solve` to judge."""

    def complaint(self, key: str, value: Any) -> str | None:
        try:
            checked_numbers(**{key: value})
        except InputError as error:
            return str(error).replace(key.replace("_", " "), key, 1)
        return None


_NUMBER: Kind = _SolveNumber("a number", lambda value: isinstance(value, int | float))
_ALGORITHMS = (*ALGORITHMS, *BASELINES)
LIMITS = dict.fromkeys(
    ("time_limit", "generations", "stagnation", "evaluations", "target", "gap"), _NUMBER
)
SETTINGS: dict[str, Kind] = {
    "algorithm": Kind(f"one of {', '.join(_ALGORITHMS)}", _ALGORITHMS.__contains__),
    **LIMITS,
    **dict.fromkeys(
        ("population", "crossover_rate", "mutation_rate", "workers", "islands"), _NUMBER
    ),
    "options": TABLE,
    "plugins": Kind(NAMES.words, lambda value: all(map(TEXT.or_a(Plugin).accepts, listed(value)))),
    "exclude": NAMES,
    "start": TEXT,
}
SEEDS = Kind(
    f"a count from 1 to {MAX_RUNS}, or a list of different whole numbers from 0",
    lambda value: (
        whole(0).or_list().accepts(value)
        and (len(set(value)) == len(value) if isinstance(value, list) else 1 <= value <= MAX_RUNS)
    ),
)
_CONFIGURATION = SETTINGS | {"name": TEXT, "grid": TABLE, "seeds": SEEDS}


@dataclass(frozen=True)
class Configuration:
    name: str
    settings: Table
    seeds: tuple[int, ...]


def read_configurations(
    reader: Reader, tables: list[Table], defaults: Table, seeds: int | list[int]
) -> list[Configuration]:
    defaults = {"algorithm": DEFAULT_ALGORITHM} | reader.checked("defaults", defaults, SETTINGS)
    configurations = []
    for position, table in enumerate(tables, start=1):
        where = f"configuration {position}"
        own = reader.checked(where, table, _CONFIGURATION)
        name, chosen = own.pop("name", None), own.pop("seeds", seeds)
        for point in reader.combinations(where, _axes(reader, where, own.pop("grid", {}))):
            settings = _merged(defaults, own, _grid_settings(reader, where, point))
            stem = name or ("" if "algorithm" in point else settings["algorithm"])
            label = " ".join([stem, *(_label(key, value) for key, value in point.items())])
            configurations.append(
                Configuration(
                    label.strip(),
                    settings,
                    tuple(chosen if isinstance(chosen, list) else range(chosen)),
                )
            )
    reader.require_distinct("configurations", (each.name for each in configurations))
    return configurations


def _axes(reader: Reader, where: str, grid: Table) -> dict[str, list[Any]]:
    """The grid's lists. Each switch under `options` is an axis of its own."""
    axes = dict(grid)
    if isinstance(axes.get("options"), dict):
        axes |= {f"options.{key}": values for key, values in axes.pop("options").items()}
    for key, values in list(axes.items()):
        if not isinstance(values, list) or not values:
            reader.fault(where, f"grid.{key} must be a list of values to try, not {values!r}")
            del axes[key]
    return axes


def _grid_settings(reader: Reader, where: str, point: Table) -> Table:
    plain = {key: value for key, value in point.items() if not key.startswith("options.")}
    options = {key.removeprefix("options."): point[key] for key in point if key not in plain}
    return _merged(reader.checked(f"{where}, grid", plain, SETTINGS), {"options": options})


def _merged(*layers: Table) -> Table:
    """Later layers win, switch by switch within `options`."""
    merged = {key: value for layer in layers for key, value in layer.items() if key != "options"}
    options = {key: value for layer in layers for key, value in layer.get("options", {}).items()}
    return merged | ({"options": options} if options else {})


def _label(key: str, value: Any) -> str:
    text = "+".join(map(str, listed(value))) or "none"
    if isinstance(value, bool):
        text = text.lower()
    return text if key == "algorithm" else f"{key.removeprefix('options.')}={text}"
