"""Measure how the time to read and check a problem grows with its lanes.

Run as `python experiments/reading_speed.py`. Times are the best of three, in CPU seconds.
"""

import random
import tempfile
import time
from pathlib import Path

from gal_deap.model.problem import Problem
from gal_deap.tables.load import load
from gal_deap.tables.writing.problem_tables import write_problem

LANES = (10_000, 100_000)
FORMATS = {"CSV folder": "tables", "workbook": "tables.xlsx"}
DEPOTS = 100
PERIODS = 12


def network(lanes: int) -> Problem:
    """Every depot has a lane to every customer, with costs that never repeat."""
    draw = random.Random(0)
    depots = [f"Depot {number}" for number in range(DEPOTS)]
    customers = [f"Customer {number}" for number in range(lanes // DEPOTS)]
    return load(
        {
            "offers": [("company", "item"), *((depot, "goods") for depot in depots)],
            "demand": [
                ("item", "customer", "period", "quantity"),
                *(("goods", customer, PERIODS, draw.randint(1, 99)) for customer in customers),
            ],
            "lanes": [
                ("origin", "item", "destination", "unit_cost", "fixed_cost", "lead_time"),
                *(
                    (
                        depot,
                        "goods",
                        customer,
                        draw.random(),
                        draw.randint(1, 999),
                        draw.randint(1, 3),
                    )
                    for depot in depots
                    for customer in customers
                ),
            ],
        }
    )


def seconds_to_load(path: Path) -> float:
    started = time.process_time()
    load(path)
    return time.process_time() - started


def main() -> None:
    print("| format | lanes | seconds | microseconds a lane |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for label, name in FORMATS.items():
            for lanes in LANES:
                path = Path(folder, name)
                write_problem(network(lanes), path)
                seconds = min(seconds_to_load(path) for _ in range(3))
                print(f"| {label} | {lanes:,} | {seconds:.2f} | {seconds / lanes * 1e6:.1f} |")


if __name__ == "__main__":
    main()
