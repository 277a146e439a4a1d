"""A problem in any of the forms that the public functions take."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from gal_deap.errors import InputError
from gal_deap.model.problem import Problem
from gal_deap.tables.load import in_scenario, load

AnyPath = str | PathLike[str]
Source = Problem | AnyPath | Mapping[str, Any]


def as_problem(
    source: Source,
    mapping: AnyPath | None = None,
    strict: bool = False,
    scenario: str | None = None,
) -> Problem:
    if not isinstance(source, Problem):
        return load(source, mapping=mapping, strict=strict, scenario=scenario)
    if mapping or strict:
        raise InputError("the problem is read already; give mapping and strict to load")
    return source if scenario is None else in_scenario(source, scenario)
