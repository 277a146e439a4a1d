"""Lists of lists as two flat arrays, which is how kernels read them."""

import numpy as np

from gal_deap.model.problem import Ints


def firsts(owners: Ints, count: int) -> Ints:
    """Where each owner's range begins, once sorted by owner."""
    return np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))])


def members_of(owners: Ints, count: int) -> tuple[Ints, Ints]:
    """Each owner's range, and the positions sorted by owner. A negative owner is none."""
    owned = np.flatnonzero(owners >= 0)
    return firsts(owners[owned], count), owned[np.argsort(owners[owned], kind="stable")]
