"""Join the two rows of a header that has months or years above its periods."""

from datetime import date

from gal_deap.tables.cells.dates import label_of, read_period
from gal_deap.tables.faults import quoted
from gal_deap.tables.layout.headings import captions
from gal_deap.tables.rows import Rows
from gal_deap.tables.sheet import Cell, cell_text


def join_captions(demand: Rows, bucket: str | None) -> None:
    """Headings that count 1, 2, 3 or are dates need no caption."""
    layout, count = demand.layout, len(demand.layout.periods)
    above = captions(demand.sheet.rows, layout.header_row, layout.periods)
    headings = demand.stored["period"][:count]
    labels = [label for label in map(label_of, headings) if label and isinstance(label.value, int)]
    if not above or len(labels) < count:
        return
    lacks_year = any(label.lacks_year for label in labels)
    if [label.value for label in labels] == list(range(1, count + 1)) and not lacks_year:
        return
    days = [_joined(one, other, bucket) for one, other in zip(headings, above, strict=True)]
    where = demand.sheet.where_rows([layout.header_row - 1 + demand.sheet.first_row])
    dates = [read_period(day) for day in days if day]
    if bucket and len(dates) == count and dates == sorted(set(dates), key=str):
        demand.faults.note(f"{where}: read with the headings below it, as {dates[0]} and so on")
        demand.stored["period"] = days * (len(demand) // count)
        demand.columns["period"] = dates * (len(demand) // count)
    elif len(set(headings)) < count:
        demand.faults.add(
            f"{where}: the headings below it repeat, and give no dates with it; "
            "write one row of dates such as 2027-01-04, and set bucket"
        )
    elif not lacks_year:
        caption = quoted(cell_text(next(filter(None, above))))
        demand.faults.warn(
            f"{where}: {caption} is passed over, and the headings below it are "
            "taken for the numbers of periods; write one row of dates such as 2027-01-04, "
            "and set bucket"
        )


def _joined(heading: Cell, caption: Cell, bucket: str | None) -> str | None:
    """A day under its month, or a week or month under its year, as text that gives a date."""
    label, month = label_of(heading), label_of(caption)
    assert label
    if month and isinstance(month.value, date) and month.value.day == 1 and not label.unit:
        text = f"{month.value:%Y-%m}-{label.value}"
    elif caption and not month and (unit := label.unit or bucket) in ("week", "month"):
        text = f"{cell_text(caption)}-{'W' if unit == 'week' else 'M'}{label.value}"
    else:
        return None
    return text if label_of(text) else None
