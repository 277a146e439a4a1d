"""Each kind of edit that the local search makes, for tests that check the plan after it."""

from math import inf

import numpy as np

HOT = (2.0, 2.0)


def random_edits(search, problem, donor, rng):
    """An anneal, a kick and a graft from the donor, each with its arguments."""
    items, window = np.arange(len(problem.items)), range(rng.integers(problem.periods + 1))
    return (
        (search.anneal, (items, 30_000, HOT)),
        (search.kick, (int(rng.choice(items)),)),
        (search.graft, (donor, items[rng.random(len(items)) < 0.6], window, inf)),
    )
