"""A small problem, and ways to save changed tables of it as people do."""

import csv
import io
import re
import warnings
import zipfile
from xml.sax.saxutils import escape

import openpyxl

from gal_deap.tables.load import load

OFFERS = "company,item,unit_cost,setup_cost,holding_cost\nNorvik,Pump,9,100,1\n"
LONG = "item,customer,period,quantity\n"
DEMAND = LONG + "Pump,Depot,1,30\nPump,Depot,2,40\nPump,Depot,3,20\n"
LANES = "origin,item,destination,unit_cost\nNorvik,Pump,Depot,5\n"
STORES = "company,item,initial_stock\nNorvik,Pump,10\n"
PLAIN = {"offers": OFFERS, "demand": DEMAND}


def settings(**values):
    return {"settings": "setting,value\n" + "".join(f"{n},{v}\n" for n, v in values.items())}


def across(*periods, amounts="30,40,20"):
    return {"demand": f"item,customer,{','.join(periods)}\nPump,Depot,{amounts}\n"}


def down(*periods):
    rows = (f"Pump,Depot,{period},{n}\n" for period, n in zip(periods, (30, 40, 20), strict=True))
    return {"demand": LONG + "".join(rows)}


def as_folder(path, tables):
    path.mkdir()
    for name, text in (PLAIN | tables).items():
        if text is not None:
            (path / (name if "." in name else f"{name}.csv")).write_text(text, "utf-8")
    return path


def book_of(tables):
    """Plain numbers become number cells, as when a spreadsheet program opens the text."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in tables.items():
        sheet = book.create_sheet(name) if text is not None else None
        for row in csv.reader(io.StringIO(text or "")):
            numbers = (float(c) if re.fullmatch(r"[1-9]\d*|0|\d+\.\d\d?", c) else c for c in row)
            sheet.append([None if cell == "" else cell for cell in numbers])
    return book


def as_workbook(path, tables):
    book_of(PLAIN | tables).save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


def as_ods(path, tables):
    def cell(value):
        is_number = isinstance(value, float)
        kind = f'office:value-type="float" office:value="{value}"' * is_number
        text = "" if value is None else f"<text:p>{escape(str(value))}</text:p>"
        return f"<table:table-cell {kind}>{text}</table:table-cell>"

    sheets = "".join(
        f'<table:table table:name="{sheet.title}">'
        + "".join(
            f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in sheet.values
        )
        + "</table:table>"
        for sheet in book_of(PLAIN | tables)
    )
    return write_ods(path.with_suffix(".ods"), sheets)


def write_ods(path, sheets):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<office:document {spaces}>{sheets}</office:document>")
    return path


def read(source, **options):
    with warnings.catch_warnings(action="ignore"):
        return load(source, **options)


def meant(tables):
    """The problem of clean tables."""
    rows = {name: list(csv.reader(io.StringIO(text))) for name, text in (PLAIN | tables).items()}
    return read(rows)


def assert_said(messages, *patterns):
    """One message for each pattern, and no other."""
    assert len(messages) == len(patterns), messages
    messages = [*messages, *(re.sub(r" \(cell \w+\)", "", message) for message in messages)]
    for pattern in patterns:
        assert any(re.search(pattern, message) for message in messages), messages
