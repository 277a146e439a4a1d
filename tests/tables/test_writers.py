"""What we write, as other programs' readers see it."""

import csv
import io
from datetime import date, datetime

from openpyxl import load_workbook

from gal_deap.tables.sources.csv_file import csv_text
from gal_deap.tables.writing.workbook_writer import write_workbook

TEXTS = ["a,b", 'say "x"', "two\nlines", "<b>&amp;", " padded ", "0112233", "東京"]


def test_csv_text_is_quoted_where_it_must_be():
    text = csv_text([[*TEXTS, "a\rb"], [None, 1, 1.0, "1", 0.1 + 0.2, "=x", date(2027, 1, 4)]])
    assert text.startswith("\ufeff")  # Or Excel would garble the accents.
    assert list(csv.reader(io.StringIO(text[1:], newline=""), strict=True)) == [
        [*TEXTS, "a\rb"],
        ["", "1", "1", "1", "0.30000000000000004", "'=x", "2027-01-04"],
    ]


def test_a_workbook_keeps_values_places_and_formats(tmp_path):
    values = [None, 1, "1", 0.1 + 0.2, None, "=1+1", 1e-30]
    grids = {"cells": [TEXTS, values], "days": [["day"], [date(2027, 1, 4)]], "empty": [["a"]]}
    write_workbook(tmp_path / "book.xlsx", grids)
    book = load_workbook(tmp_path / "book.xlsx")
    sheet = book["cells"]
    assert book.sheetnames == list(grids)
    assert list(sheet.values) == [tuple(TEXTS), tuple(values)]
    assert (sheet["F2"].data_type, sheet["F2"].number_format) == ("s", "@")
    assert sheet["A1"].font.bold and sheet.freeze_panes == "A2"
    assert book["days"]["A2"].value == datetime(2027, 1, 4)
