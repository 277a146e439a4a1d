"""The optimal plans of experiments/factory-rules, as its `reference.csv` explains them."""

from pathlib import Path

from problems import plan_of

from gal_deap.tables.load import load

_FOLDER = Path(__file__).resolve().parents[1] / "experiments" / "factory-rules"

FLOWS = {
    "plant-stock": {
        "Mill Frame": (15, 0),
        "Mill Frame Plant": (15, 0),
        "Plant Bike": (17, 3),
        "Plant Bike market": (17, 3),
    },
    "warehouse": {
        "Plant Bike": (9, 0, 0),
        "Plant Bike Depot": (9, 0, 0),
        "Depot Bike Shop": (6, 0, 4),
    },
    "transfers-both-ways": {
        "North Bike South": (4, 0),
        "South Bike S": (4, 0),
        "South Bike North": (0, 5),
        "North Bike N": (0, 5),
    },
    "three-hops": dict.fromkeys(
        ["Plant Bike", "Plant Bike C", "C Bike B", "B Bike A", "A Bike Shop"], 5
    ),
    "open-order": {
        "Mill Bike": (3, 0, 0),
        "Mill Bike Depot": (3, 0, 0),
        "Depot Bike Shop": (3, 0, 6),
    },
    "make-or-buy": dict.fromkeys(
        ["Mill Tube", "Mill Tube Plant", "Plant Frame", "Plant Frame market"], 5
    )
    | {"Rival Frame": 5, "Rival Frame market": 5},
    "own-recipe": dict.fromkeys(
        ["Mill Resin", "Mill Resin New", "New Frame", "New Frame market"], 6
    )
    | {"Mill Steel": 8, "Mill Steel Old": 8, "Old Frame": 4, "Old Frame market": 4},
    "safety-stock": {"Plant Bike": (14, 0), "Plant Bike market": (4, 6)},
    "safety-at-a-price": {"Plant Bike": (6, 6), "Plant Bike market": (5, 5)},
    "full-store": {"Plant Bike": (2, 8), "Plant Bike market": (2, 8)},
    "lost-sales": {"Plant Bike": 6, "Plant Bike market": 6},
    "late-or-lost": {"Plant Bike": (4, 4), "Plant Bike market": (4, 4)},
    "not-worth-serving": {},
    "whole-units": {
        "Plant Bike": 3,
        "Plant Bike market": 3,
        "Rival Bike": 2,
        "Rival Bike market": 2,
    },
    "packs": {"Mill Bolt": (50, 0), "Mill Bolt Depot": (50, 0), "Depot Bolt Shop": (30, 8)},
    "price-break": {"Mill Bolt": 100, "Mill Bolt market": 90},
    "overtime": {
        "Plant Bike": 14,
        "Plant Bike market": 14,
        "Rival Bike": 5,
        "Rival Bike market": 5,
    },
    "two-resources": dict.fromkeys(
        ["Rival Frame", "Rival Frame market", "Rival Fork", "Rival Fork market"], 2
    )
    | {"Plant Frame": 4, "Plant Frame market": 4, "Plant Fork": 8, "Plant Fork market": 8},
    "shutdown": {"Plant Bike": (9, 0, 0), "Plant Bike market": (3, 3, 3)},
    "air-or-sea": {
        "Mill Bike": (8, 0, 0),
        "Mill Bike Shop air": (2, 0, 0),
        "Mill Bike Shop sea": (6, 0, 0),
    },
    "dual-sourcing": {"A Bolt": 7, "A Bolt market": 7, "B Bolt": 3, "B Bolt market": 3},
    "site-cost": dict.fromkeys(["A Bolt", "A Bolt market", "A Nut", "A Nut market"], 10),
    "depot-not-opened": {"Plant Bike": 10, "Plant Bike Shop": 10},
}
"""By case, and then by the names of an offer (two words) or a lane."""


def worked_plan(case, changes=(), problem=None):
    """The case's plan with `changes` to its flows, on its own problem or on `problem`."""
    flows = FLOWS.get(case, {}) | dict(changes)
    flows = {tuple(names.split()): quantities for names, quantities in flows.items()}
    made = {names: flows.pop(names) for names in list(flows) if len(names) == 2}
    return plan_of(problem or load(_FOLDER / case), made, flows)
