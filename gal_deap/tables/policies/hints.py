"""What was probably meant by a column or a value that a policy or a scenario names."""

import re

from gal_deap.tables.cells.spelling import Names, folded
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.schema import Table
from gal_deap.tables.schema.words import everyday_words
from gal_deap.wording import some

_JOINS = re.compile(r"[,/&]| (?:or|and) ", re.IGNORECASE)


def column_hint(name: str, table: Table, known: Names) -> str:
    """An everyday word, such as `supplier` for `company`, goes before a likeness."""
    words, word = everyday_words(table), folded(name)
    meant = [
        one for one in words.get(word) or words.get(word.removesuffix("s"), []) if one in known
    ]
    return f"; did you mean {quoted(meant[0])}?" if meant else known.hint(name)


def no_value(value: str, column: str, known: Names) -> CellError:
    listed = sorted(quoted(text) for text in known if text)
    if (first := _JOINS.split(value)[0].strip()) and first in known:
        hint = "; write | between alternatives and ; between conditions"
    else:
        hint = known.hint(value) or (f"; it has {some(listed)}" if listed else "; it is all blank")
    return CellError(f"{quoted(value)} is no value of {column}{hint}")
