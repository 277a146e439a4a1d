"""What the hybrid's steps tell each other about a child, kept as a plain attribute on it."""

from typing import TypedDict

from gal_deap.evolution.individual import Individual


class Notes(TypedDict, total=False):
    parent: list[int]
    """The offers that its parent used."""
    items: list[int]
    """Where it was changed. Without this, the local search goes over everything."""
    pinned: int
    """The offer whose coming or going was the change."""
    crossed: bool
    annealed: bool
    """The local search has been done already."""


def notes_on(individual: Individual) -> Notes:
    notes: Notes = vars(individual).setdefault("notes", {})
    return notes


def clone(individual: Individual) -> Individual:
    twin = individual.clone()
    vars(twin)["notes"] = Notes(parent=individual.y.nonzero()[0].tolist())
    return twin
