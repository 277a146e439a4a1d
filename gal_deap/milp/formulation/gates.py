"""Quantities that may be positive only if a decision is 1."""

import numpy as np

from gal_deap.milp.solver.linear import Block, Builder, Subject
from gal_deap.model.problem import Floats, Ints


class GatedBuilder(Builder):
    """Remembers each gate, as its row holds only to a tolerance, and needs a finite limit."""

    def __init__(self) -> None:
        super().__init__()
        self._gated: list[tuple[Ints, Ints]] = []

    def gate(
        self,
        name: str,
        subject: Subject,
        subjects: Ints,
        value: Ints,
        limit: Floats | float,
        gate: Ints,
    ) -> None:
        """`value` is at most `limit` times `gate`, wherever both have a column."""
        where = (value >= 0) & (gate >= 0) & np.isfinite(limit)
        if where.any():
            rows = self.rows(Block(name, subject, subjects, where), upper=0.0)
            self.put(rows, value, 1.0)
            self.put(rows, gate, -limit)
        self.implies(value, gate)

    def implies(self, value: Ints, gate: Ints) -> None:
        """Note a gate that follows from other rows."""
        self._gated.append((value, gate))

    def gates(self) -> tuple[Ints, Ints]:
        """Each gated column, and its decision."""
        pairs = [np.stack(np.broadcast_arrays(*pair)).reshape(2, -1) for pair in self._gated]
        gated, gates = np.concatenate([pair[:, (pair >= 0).all(axis=0)] for pair in pairs], axis=1)
        return gated, gates
