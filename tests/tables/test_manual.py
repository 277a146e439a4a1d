"""The manual's tables come from the schema. Run this file with Python to bring them up to date."""

import re
from pathlib import Path

from gal_deap.model.policies.totals import MOST_MEMBERS, MOST_TOTALS
from gal_deap.tables import limits, schema

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGES = {
    DOCS / "tables.md": ("problem", "settings", "plan", "limits"),
    DOCS / "spreadsheets.md": ("mapping", "factory"),
}


def markdown(header, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def holds(column):
    return " or ".join(f"`{choice}`" for choice in column.choices) or column.kind.value


def columns_of(table):
    rows = [
        (f"**{c.name}**" if c.required else c.name, holds(c), c.meaning, c.blank or "")
        for c in table.columns
    ]
    return markdown(("column", "holds", "meaning", "blank means"), rows)


def problem_table(table):
    return f"### {table.name}\n\n{table.meaning}\n\n{columns_of(table)}"


def setting_row(setting):
    choices = ", ".join(f"`{choice}`" for choice in setting.choices)
    return f"`{setting.name}`", choices, setting.meaning, setting.default


def factory_row(table):
    def of(edition):
        names = (f"`{column.name}`" for column in table.columns if column.edition == edition)
        return "the whole table" if table.edition == edition else ", ".join(names)

    listed = of(schema.FACTORY), of(schema.BUYING), of(schema.OPEN)
    return any(listed) and (f"`{table.name}`", *listed)


TABLES = schema.PROBLEM_TABLES
SECTIONS = {
    "problem": "\n".join(map(problem_table, TABLES)),
    "mapping": columns_of(schema.MAPPING),
    "settings": markdown(
        ("setting", "choices", "meaning", "default"), map(setting_row, schema.KNOWN_SETTINGS)
    ),
    "plan": markdown(
        ("table", "columns", "content"),
        [(f"`{t.name}`", ", ".join(t.header), t.meaning) for t in schema.PLAN_TABLES],
    ),
    "factory": markdown(
        ("table", "second edition", "third edition", "fourth edition"),
        filter(None, map(factory_row, TABLES)),
    ),
    "limits": markdown(
        ("what", "at most"),
        [
            ("Periods, and a lead time", f"{limits.MAX_PERIODS:,}"),
            (
                "Lanes, with those that need no row and each item of a row without one",
                f"{limits.MAX_LANES:,}",
            ),
            (
                "Periods × lanes, offers, stores, price breaks or resources",
                f"{limits.MAX_LANE_PERIODS:,}",
            ),
            ("Components, added up over all offers", f"{limits.MAX_INPUTS:,}"),
            (
                "Items × periods, added up over the calendar's rows",
                f"{limits.MAX_CALENDAR_CHANGES:,}",
            ),
            ("Activities, added up over all policies", f"{MOST_MEMBERS:,}"),
            ("Totals of all policies, with the combinations of counts", f"{MOST_TOTALS:,}"),
            ("Levels of the BOM", f"{limits.MAX_BOM_DEPTH:,}"),
            ("A CSV file, or a workbook unpacked", f"{limits.MAX_FILE_BYTES // 10**6} MB"),
            ("Cells in one table", f"{limits.MAX_CELLS:,}"),
            ("A cost or quantity, and a component's total need", f"{limits.MAX_NUMBER:g}"),
        ],
    ),
}


def current(path):
    page = path.read_text("utf-8")
    for name in PAGES[path]:
        start, end = f"<!-- schema: {name} -->\n", "<!-- end -->"
        text = f"{start}\n{SECTIONS[name]}\n{end}"
        page, found = re.subn(f"{start}.*?{end}", text, page, flags=re.DOTALL)
        assert found == 1, name
    return page


def test_the_manual_matches_the_schema():
    for path in PAGES:
        assert path.read_text("utf-8") == current(path), "run: python tests/tables/test_manual.py"


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(current(path), "utf-8")
