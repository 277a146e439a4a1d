"""Read a problem from a folder of CSV files or a built-in case."""

import csv
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from gal_deap.model.assemble import assemble
from gal_deap.model.problem import Problem

_PAPER = Path(__file__).parent / "data" / "paper"
_NAMES = {"company", "item", "customer", "parent", "component", "origin", "destination"}


def load(source: str | PathLike[str] | Mapping[str, Any]) -> Problem:
    """Read a problem from a folder, a built-in case such as `paper:d10-1`, or rows."""
    if isinstance(source, Mapping):
        return _build({name: list(rows) for name, rows in source.items()}, None)
    if str(source).startswith("paper:"):
        files = {path.stem: path for path in (_PAPER / "network").glob("*.csv")}
        files["demand"] = _PAPER / "demand" / f"{str(source)[6:]}.csv"
        origin = str(source)
    else:
        files = {path.stem: path for path in Path(source).glob("*.csv")}
        origin = str(Path(source).resolve())
    return _build({name: _rows(path) for name, path in files.items()}, origin)


def _build(tables: dict[str, Any], origin: str | None) -> Problem:
    settings = {row["setting"]: row["value"] for row in tables.get("settings", ())}
    return assemble(tables, origin, **{**settings, "periods": int(settings.get("periods", 0))})


def _rows(path: Path) -> list[dict[str, Any]]:
    with path.open(encoding="utf-8", newline="") as file:
        return [{k: _value(k, v) for k, v in row.items() if v} for row in csv.DictReader(file)]


def _value(column: str, text: str) -> Any:
    if column in _NAMES or column in ("setting", "value"):
        return text
    return int(text) if column == "period" else float(text)
