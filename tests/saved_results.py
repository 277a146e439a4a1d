"""A result around a plan made by hand, for the tests of saving."""

import numpy as np

from gal_deap.model.audit import audit
from gal_deap.model.result import Result

LOGBOOK = [
    {"gen": 0, "seconds": 1.375, "best": 0.1 + 0.2, "skew": np.float64(-2.5)},
    {"gen": np.int64(1), "seconds": 2, "best": 0.25, "note": "=x"},
]


def result_of(plan, logbook=LOGBOOK):
    priced = audit(plan)
    return Result(
        "feasible",
        plan,
        priced.cost,
        priced.cost_parts,
        None,
        "gal",
        2**63,
        0.5,
        logbook,
        "time",
        9,
    )
