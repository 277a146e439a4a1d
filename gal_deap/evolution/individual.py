"""The individual (Y, PR, TR), as a flat genome that stock DEAP operators can work on."""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gal_deap.evolution.fitness import Cost, copy_of
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Problem

GENE_INDEX = np.dtype("<i4")
GENE_VALUE = np.dtype("<f8")
_OWN_ATTRIBUTES = ("genes", "layout", "fitness")


def key_of(y: NDArray[Any]) -> bytes:
    """Equal for two Ys exactly when they choose the same offers."""
    return y.astype(bool).tobytes()


class Layout(NamedTuple):
    """The shape of a genome: [Y (offers) | PR (offers × periods) | TR (lanes × periods)]."""

    offers: int
    lanes: int
    periods: int

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(len(problem.offers), len(problem.lanes), problem.periods)

    @property
    def first_shipment(self) -> int:
        return self.offers * (1 + self.periods)

    @property
    def size(self) -> int:
        return self.first_shipment + self.lanes * self.periods


class Packed(NamedTuple):
    """An individual's non-zero genes: the form in which it is stored and sent."""

    indices: bytes
    values: bytes
    cost: float | None
    attributes: dict[str, Any]

    def y_key(self, layout: Layout) -> bytes:
        """The same as that of the individual."""
        indices, chosen = np.frombuffer(self.indices, GENE_INDEX), np.zeros(layout.offers, bool)
        chosen[indices[: indices.searchsorted(layout.offers)]] = True
        return key_of(chosen)

    def unpack(self, layout: Layout, kind: "type[Individual] | None" = None) -> "Individual":
        individual = _bare(kind or Individual, layout, np.zeros(layout.size), Cost())
        indices = np.frombuffer(self.indices, GENE_INDEX)
        individual.genes.put(indices, np.frombuffer(self.values, GENE_VALUE))
        if self.cost is not None:
            individual.cost = self.cost
        if self.attributes:
            vars(individual).update(deepcopy(self.attributes))
        return individual


class Individual:
    """A mutable sequence of floats with a `fitness`. `y`, `pr` and `tr` are views of `genes`.

    A slice is a copy, as with a list: DEAP's crossovers swap slices, which views would corrupt.
    The fitness may be replaced by any other of DEAP's, and copies keep it.
    """

    def __init__(self, layout: Layout, genes: ArrayLike | None = None) -> None:
        self.layout = layout
        self.genes: Floats = (
            np.zeros(layout.size) if genes is None else np.array(genes, dtype=np.float64)
        )
        if "fitness" not in vars(self):  # A subclass from DEAP's creator has its own by now.
            self.fitness: Any = Cost()

    @classmethod
    def from_plan(cls, plan: Plan) -> Self:
        individual = cls(Layout.of(plan.problem))
        individual.y = plan.used_offers()
        individual.pr = plan.production
        individual.tr = plan.shipments
        return individual

    def to_plan(self, problem: Problem) -> Plan:
        production, shipments = (np.where(part > DUST, part, 0.0) for part in (self.pr, self.tr))
        return Plan(problem, production, shipments)

    @property
    def y(self) -> Floats:
        """1 for each chosen offer, else 0."""
        return self.genes[: self.layout.offers]

    @y.setter
    def y(self, values: ArrayLike) -> None:
        self.y[...] = values

    @property
    def pr(self) -> Floats:
        """Production, offers × periods."""
        offers, _, periods = self.layout
        return self.genes[offers : self.layout.first_shipment].reshape(offers, periods)

    @pr.setter
    def pr(self, values: ArrayLike) -> None:
        self.pr[...] = values

    @property
    def tr(self) -> Floats:
        """Shipments, lanes × periods of departure."""
        _, lanes, periods = self.layout
        return self.genes[self.layout.first_shipment :].reshape(lanes, periods)

    @tr.setter
    def tr(self, values: ArrayLike) -> None:
        self.tr[...] = values

    @property
    def cost(self) -> float:
        """The fitness's first value; infinite until it is evaluated."""
        fitness = self.fitness
        return fitness.wvalues[0] / fitness.weights[0] if fitness.wvalues else np.inf

    @cost.setter
    def cost(self, cost: float) -> None:
        """A new cost says nothing of other objectives, so a fitness with any becomes invalid."""
        weight, *others = self.fitness.weights
        self.fitness.wvalues = () if others else (weight * float(cost),)

    def y_key(self) -> bytes:
        return key_of(self.y)

    def clone(self) -> Self:
        genes = np.array(self.genes, dtype=np.float64)
        twin = _bare(type(self), self.layout, genes, copy_of(self.fitness))
        if len(vars(self)) > len(_OWN_ATTRIBUTES):
            vars(twin).update(self._added_attributes())
        return twin

    def become(self, other: "Individual") -> None:
        """Take the genes and the fitness's values of `other`."""
        self.genes[:] = other.genes
        if self.fitness.weights == other.fitness.weights or not other.fitness.valid:
            self.fitness.wvalues = other.fitness.wvalues
        else:
            self.cost = other.cost

    def pack(self) -> Packed:
        indices = (self.genes != 0).nonzero()[0]
        return Packed(
            indices.astype(GENE_INDEX).tobytes(),
            self.genes[indices].astype(GENE_VALUE, copy=False).tobytes(),
            self.cost if self.fitness.valid else None,
            self._added_attributes(),
        )

    def _added_attributes(self) -> dict[str, Any]:
        """Copies of what operators have attached, such as a strategy or an age."""
        attributes = vars(self).items()
        return {name: deepcopy(value) for name, value in attributes if name not in _OWN_ATTRIBUTES}

    def __len__(self) -> int:
        return len(self.genes)

    def __iter__(self) -> Iterator[float]:
        return iter(self.genes)

    def __getitem__(self, index: Any) -> Any:
        picked = self.genes[index]
        return picked.copy() if isinstance(picked, np.ndarray) else picked

    def __setitem__(self, index: Any, value: ArrayLike) -> None:
        self.genes[index] = value

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self.genes.astype(dtype or np.float64, copy=bool(copy))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Individual) and np.array_equal(self.genes, other.genes)

    def __copy__(self) -> Self:
        return self.clone()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.clone()

    def __reduce__(self) -> tuple[Any, ...]:
        return Packed.unpack, (self.pack(), self.layout, type(self)), {"fitness": self.fitness}

    def __repr__(self) -> str:
        values = " and ".join(f"{value:,.2f}" for value in self.fitness.values)
        name = "cost" if len(self.fitness.weights) == 1 else "fitness"
        cost = f"{name} {values}" if values else "not evaluated"
        return f"<Individual: {np.count_nonzero(self.y)} offers chosen, {cost}>"


_Kind = TypeVar("_Kind", bound=Individual)


def _bare(kind: type[_Kind], layout: Layout, genes: Floats, fitness: Any) -> _Kind:
    """Made without `__init__`, whose arguments a subclass may have changed."""
    individual = kind.__new__(kind)
    individual.layout, individual.genes, individual.fitness = layout, genes, fitness
    return individual
