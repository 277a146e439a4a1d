"""What a move has touched, and so what has to be mended."""

from gal_deap.engines.compiling.jit import inlined, step
from gal_deap.engines.lots.state.workspace import NONE, Workspace


@step
def new_move(w: Workspace) -> None:
    """Clear all marks."""
    w.move += 1
    w.first_waiting = len(w.item_waiting)
    w.last_waiting = NONE
    w.outlook_total = 0.0


@inlined
def queue_item(w: Workspace, item: int) -> None:
    if w.item_waiting[item] != w.move:
        w.item_waiting[item] = w.move
        w.waiting_count[item] = 0
        w.outlook[item] = 0.0
        w.first_waiting = min(w.first_waiting, item)
        w.last_waiting = max(w.last_waiting, item)


@inlined
def queue_sink(w: Workspace, sink: int) -> None:
    if w.sink_waiting[sink] != w.move:
        w.sink_waiting[sink] = w.move
        item = w.sink_item[sink]
        queue_item(w, item)
        w.waiting_sinks[w.first_sink[item] + w.waiting_count[item]] = sink
        w.waiting_count[item] += 1
