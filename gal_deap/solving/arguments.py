"""Check what a caller asks for, before any work is done. Light, so that mistakes show at once."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from math import inf
from numbers import Integral, Real
from typing import Any, NamedTuple

from gal_deap.errors import InputError
from gal_deap.evolution.presets import PRESETS
from gal_deap.wording import suggestion

EXACT = "exact"
ALGORITHMS = (*PRESETS, EXACT)


class _Range(NamedTuple):
    kind: type
    lowest: float
    highest: float
    words: str


_COUNT = _Range(int, 1, inf, "a whole number of at least 1")
_PROCESSES = _Range(int, 1, 1024, "a whole number from 1 to 1024")
_CHANCE = _Range(float, 0, 1, "a number from 0 to 1")
_RANGES = {
    "time_limit": _Range(float, 1e-9, 1e9, "a number of seconds above 0"),
    "generations": _Range(int, 0, inf, "a whole number of at least 0"),
    "freeze": _Range(int, 0, inf, "a whole number of periods"),
    "change_cost": _Range(float, 0, 1e12, "a number from 0 to 1e12"),
    "stagnation": _COUNT,
    "target": _Range(float, -inf, inf, "a finite number"),
    "gap": _Range(float, 0, 100, "a percentage from 0 to 100"),
    "evaluations": _COUNT,
    "population": _COUNT,
    "crossover_rate": _CHANCE,
    "mutation_rate": _CHANCE,
    "seed": _Range(int, 0, 2**63 - 1, "a whole number from 0 to 2**63 - 1"),
    "workers": _PROCESSES,
    "islands": _PROCESSES,
    "points": _Range(int, 2, 100, "a whole number from 2 to 100"),
}


def checked_numbers(**given: Any) -> dict[str, Any]:
    """The numbers that are not None, as plain ints and floats. Lists every one that is wrong."""
    numbers = {name: value for name, value in given.items() if value is not None}
    if faults := [
        f"{name.replace('_', ' ')} must be {_RANGES[name].words}, not {value!r}"
        for name, value in numbers.items()
        if not _is_within(value, _RANGES[name])
    ]:
        raise InputError(faults)
    return {name: _RANGES[name].kind(value) for name, value in numbers.items()}


def _is_within(value: Any, allowed: _Range) -> bool:
    if isinstance(value, bool) or not isinstance(value, Integral if allowed.kind is int else Real):
        return False
    number = plain(value)  # A narrow type of numpy's would overflow below.
    return abs(number) <= sys.float_info.max and allowed.lowest <= number <= allowed.highest


def checked_algorithm(name: Any, known: Iterable[str] = ALGORITHMS) -> str:
    if name not in (known := tuple(known)):
        raise InputError(f"the algorithm must be one of {', '.join(known)}, not {name!r}")
    return str(name)


class TypedText(str):
    """An option's value from the command line, to be read as whatever kind its default is."""

    def as_kind_of(self, default: Any) -> Any:
        """The text itself if it is no such value, for the error to quote."""
        if isinstance(default, bool):
            return {"true": True, "false": False}.get(self.lower(), self)
        if isinstance(default, int | float):
            with suppress(ValueError):
                return type(default)(self)
        return self


def checked_options(algorithm: str, defaults: Mapping[str, Any], given: Any) -> dict[str, Any]:
    """A preset's switches, each of the same kind as its default."""
    if not isinstance(given, Mapping):
        raise InputError(f"options must map names to values, not {given!r}")
    given = {name: _as_kind_of(defaults.get(name), plain(value)) for name, value in given.items()}
    faults = [_option_fault(algorithm, defaults, name, value) for name, value in given.items()]
    if any(faults):
        raise InputError(fault for fault in faults if fault)
    return {**defaults, **{name: type(defaults[name])(value) for name, value in given.items()}}


def _as_kind_of(default: Any, value: Any) -> Any:
    if not isinstance(default, tuple):
        return value.as_kind_of(default) if isinstance(value, TypedText) else value
    if not isinstance(value, str):
        return list(as_tuple(value))
    with suppress(ValueError):
        return [float(word) for word in value.replace(",", " ").split()]
    return value


def plain(value: Any) -> Any:
    """With Python's numbers and lists for numpy's, at any depth."""
    if isinstance(value, Mapping):
        return {plain(key): plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(part) for part in value]
    return plain(value.tolist()) if hasattr(value, "tolist") else value


def _option_fault(algorithm: str, defaults: Mapping[str, Any], name: str, value: Any) -> str | None:
    if name not in defaults:
        return f"{algorithm} has no option {name!r}; {suggestion(name, defaults)}"
    kind = type(defaults[name])
    if kind in (int, float):
        words = f"a {'whole ' if kind is int else ''}number"
        fits = _is_within(value, _Range(kind, -inf, inf, words))
    elif kind is tuple:
        words = "a list of numbers above 0 and below 1"
        fits = all(_is_within(one, _CHANCE) and 0 < one < 1 for one in as_tuple(value))
    else:
        words, fits = "true or false" if kind is bool else "text", isinstance(value, kind)
    return None if fits else f"the option {name} must be {words}, not {value!r}"


def as_tuple(given: Any) -> tuple[Any, ...]:
    """Several things, one thing or None, as a tuple."""
    if given is None:
        return ()
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
