"""What is paid for passing a limit: overtime, demand given up, and safety stock drawn on."""

from collections.abc import Iterator

import numpy as np

from gal_deap.model.problem import Floats
from gal_deap.views.periods import Periods
from gal_deap.views.text import money


def dearest(amounts: Floats, prices: Floats, when: Periods) -> Iterator[tuple[int, str, str]]:
    """The rows that have any amount, dearest first: each with its periods and cost."""
    rows = np.flatnonzero(amounts.any(axis=1)).tolist()
    costs = {row: prices[row] * amounts[row].sum() for row in rows}
    for row in sorted(rows, key=lambda row: -costs[row]):
        yield row, when.spans(np.flatnonzero(amounts[row]).tolist()), money(costs[row])
