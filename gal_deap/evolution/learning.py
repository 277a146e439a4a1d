"""The paper's step 5: learning from the best ancestor with the same Y."""

from gal_deap.evolution.context import Context
from gal_deap.evolution.individual import Individual

DELTAS = tuple(tenths / 10 for tenths in range(1, 10))


def learn(context: Context, individual: Individual) -> tuple[Individual]:
    """List an evaluated individual, or move it towards the listed one. Its cost never rises."""
    if context.ancestors.offer(individual):
        return (individual,)
    listed = context.ancestors.listed_for(individual)
    assert listed is not None
    if listed.cost == individual.cost and listed == individual:
        delta = 1.0
    else:
        delta = context.steps.search_delta(individual, listed)
    if delta < 1:
        context.ancestors.offer(individual)
    context.counters["delta_below_1" if delta < 1 else "delta_1"] += 1
    return (individual,)


def move_towards(individual: Individual, other: Individual, delta: float) -> None:
    """Move PR and TR a share `delta` of the way to `other`, whose Y it takes."""
    individual.genes += delta * (other.genes - individual.genes)
    individual.y = other.y


def search_compiled(context: Context, individual: Individual, listed: Individual) -> float:
    """The δ search: move to the cheapest mix with the listed individual, and return its δ."""
    delta, individual.cost = context.engine.delta_search(
        individual.genes, listed.genes, listed.cost, context.draw_seed()
    )
    context.evaluations += len(DELTAS)
    return delta


def search_slowly(context: Context, individual: Individual, listed: Individual) -> float:
    """The same through the toolbox, so that it sees the user's objective and repair hook."""
    best_delta, best = 1.0, listed
    for delta in DELTAS:
        if context.should_stop():
            break
        mix = individual.clone()
        move_towards(mix, listed, delta)
        context.repair(mix)
        context.price(mix)
        if mix.cost < best.cost:
            best_delta, best = delta, mix
    individual.become(best)
    return best_delta
