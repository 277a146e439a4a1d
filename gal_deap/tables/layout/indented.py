"""Give each row of an indented BOM its parent: the nearest row above that is one level up."""

import re
from dataclasses import dataclass, field

from gal_deap.tables.cells.numbers import number_in
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.layout.header import SheetLayout
from gal_deap.tables.sheet import Cell, Numbered, Sheet, cell_at, cell_text, is_blank

_LEVEL = re.compile(r"[.*_>\s-]*(?:l|level|lvl)?\s*(\d{1,3})(?:\.0)?\.*", re.IGNORECASE)
_OUTLINE = re.compile(r"\d+(?:\.\d+)*\.?")
_NEEDS_A_PARENT = "in an indented BOM each part needs a parent one level up, in a row above it"


@dataclass
class _Node:
    number: int
    row: list[Cell]
    level: int
    parts: list["_Node"] = field(default_factory=list)
    batch: Cell = 1
    """The quantity of a product on level 0, which those of its parts are for."""


def with_parents(
    sheet: Sheet, layout: SheetLayout, body: Numbered, faults: Faults
) -> tuple[Numbered, dict[str, list[Cell]]]:
    """The rows that have a parent, with it and its batch. An assembly listed again counts once."""
    assert layout.level is not None
    name, amount = (layout.positions.get(column) for column in ("component", "quantity"))
    if name is None or amount is None:
        return [], {"parent": []}
    heading = quoted(sheet.rows[layout.header_row][layout.level])

    def refuse(number: int, why: str) -> None:
        if faults.admits(sheet.label):
            faults.add(f"{sheet.where(number, layout.level or 0, heading)}: {why}")

    def recipe(node: _Node) -> list[tuple[str, float]]:
        cells = ((cell_at(part.row, name), cell_at(part.row, amount)) for part in node.parts)
        batch = number_in(node.batch) or 1
        return sorted((cell_text(c), round((number_in(n) or 0) / batch, 12)) for c, n in cells)

    nodes, strays = _tree(body, _levels([cell_text(cell_at(row, layout.level)) for _, row in body]))
    top = min((node.level for node in nodes), default=0)
    for node in nodes if top else ():
        # Without a level 0, the top rows may be the parts of a product that only a title names.
        if node.level == top and (
            not node.parts or number_in(cell_at(node.row, amount)) not in (None, 1)
        ):
            strays.setdefault(node.number, _NEEDS_A_PARENT)
    _take_batches(sheet, layout, nodes, faults)
    listed: dict[str, _Node] = {}
    for node in filter(lambda node: node.parts, nodes):
        first = listed.setdefault(cell_text(cell_at(node.row, name)), node)
        if first is not node and recipe(first) != recipe(node):
            strays[node.number] = (
                f"has other parts or quantities under it than in row {first.number}; "
                "give each quantity for one unit of its parent"
            )
    for number, why in sorted(strays.items()):
        refuse(number, why)
    faults.note(f"{sheet.label}: read as an indented BOM, each quantity for one unit of its parent")
    links = sorted(
        ((part, n) for n in listed.values() for part in n.parts), key=lambda link: link[0].number
    )
    columns = {"parent": [cell_at(parent.row, name) for _, parent in links]}
    if any(parent.batch != 1 for _, parent in links):
        columns["base_quantity"] = [_base(part, layout) or parent.batch for part, parent in links]
    return [(part.number, part.row) for part, _ in links], columns


def _base(node: _Node, layout: SheetLayout) -> Cell:
    """The row's own `base_quantity`, unless that says nothing."""
    cell = cell_at(node.row, layout.positions.get("base_quantity", len(node.row)))
    return "" if is_blank(cell) or number_in(cell) in (0, 1) else cell


def _take_batches(sheet: Sheet, layout: SheetLayout, nodes: list[_Node], faults: Faults) -> None:
    top = min((node.level for node in nodes), default=0)
    for node in (node for node in nodes if node.level == top and node.parts):
        column = "base_quantity" if _base(node, layout) else "quantity"
        if top and column == "quantity":
            continue
        at = layout.positions[column]
        cell, where = cell_at(node.row, at), sheet.where(node.number, at, column)
        if number_in(cell) is None and any(map(str.isdigit, cell_text(cell))):
            faults.add(f"{where}: {quoted(cell)} is no quantity of a batch; give the number alone")
        elif number_in(cell) not in (None, 0, 1):
            node.batch = cell
            faults.note(f"{where}: the quantities one level down are for this batch")
            if deeper := [below.number for part in node.parts for below in part.parts]:
                faults.warn(
                    f"{sheet.where_rows(deeper)}: is taken for one unit of its parent and not for "
                    f"the batch in row {node.number}; if it is for the batch, divide it"
                )


def _levels(texts: list[str]) -> list[int | None]:
    """From numbers such as 2 and ..2, or from an outline such as 1, 1.1, 1.1.1."""
    if all(map(_OUTLINE.fullmatch, texts)) and not all(map(_LEVEL.fullmatch, texts)):
        return [text.rstrip(".").count(".") + (text != "0") for text in texts]
    return [int(found[1]) if (found := _LEVEL.fullmatch(text)) else None for text in texts]


def _tree(body: Numbered, levels: list[int | None]) -> tuple[list[_Node], dict[int, str]]:
    """Every row that has a level, and what is wrong with the levels by row number."""
    top = min((level for level in levels if level is not None), default=0)
    nodes, strays = [], {}
    path: list[_Node] = []
    for (number, row), level in zip(body, levels, strict=True):
        if level is None:
            strays[number] = "is no level of an indented BOM, such as 0, 1 or 2"
            continue
        while path and path[-1].level >= level:
            path.pop()
        node = _Node(number, row, level)
        if path and path[-1].level == level - 1:
            path[-1].parts.append(node)
        elif level > top:
            strays[number] = _NEEDS_A_PARENT
        path.append(node)
        nodes.append(node)
    return nodes, strays
