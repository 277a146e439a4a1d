"""The picture of a stress test."""

import numpy as np
from matplotlib.axes import Axes

from gal_deap.errors import InputError
from gal_deap.solving.runner import Row
from gal_deap.solving.stress import Stress
from gal_deap.views.drawing import style
from gal_deap.views.text import compact, money, quantity, shorten

_MOST_ROWS = 40
# Two columns of bars share the axes' width of 1, and leave room for their labels.
_UNMET_WIDTH, _COST_LEFT, _COST_WIDTH = 0.27, 0.56, 0.32


def plot_stress(stress: Stress, *, ax: Axes | None = None) -> Axes:
    """Draw what losing each company leaves undelivered and adds to the cost, worst first.

    Args:
        stress: What `gal_deap.stress` returns.
        ax: The axes to draw on. By default those of a new figure.
    """
    if not isinstance(stress, Stress):
        raise InputError(f"expected what gal_deap.stress returns, not {type(stress).__name__}")
    rows = stress.rows[:_MOST_ROWS]
    ax = style.new_axes(ax, 1.9 + 0.3 * len(rows))
    unmet, extra = (
        np.array([row[name] or 0.0 for row in rows]) for name in ("unmet", "extra_cost")
    )
    lengths = _UNMET_WIDTH * unmet / (unmet.max(initial=0.0) or 1)
    _draw_column(ax, 0.0, lengths, style.RED, [_unmet_label(row) for row in rows])
    lengths = _COST_WIDTH * extra / (np.ptp([0.0, *extra]) or 1)
    zero = _COST_LEFT - lengths.min(initial=0.0)
    _draw_column(ax, zero, lengths, style.BLUE, [_cost_label(row) for row in rows])

    style.set_frame(ax, grid=None)
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.set(xlim=(-0.005, 1), ylim=(len(rows) - 0.4, -1.5), xticks=[])
    ax.set_yticks(range(len(rows)), [shorten(row["company"]) for row in rows])
    ax.tick_params(axis="y", length=0, labelcolor=style.INK)
    style.literal(ax.get_yticklabels())
    for left, heading in (0, "Units never delivered"), (_COST_LEFT, "Extra cost, shortage apart"):
        ax.text(left, -1, heading, va="center", size=9.5, weight="bold", color=style.INK)
    style.set_heading(ax, f"Losing each company for {stress.outage}", _note(stress))
    return ax


def _draw_column(
    ax: Axes, zero: float, lengths: np.ndarray, colour: str, labels: list[str]
) -> None:
    colours = [colour if length >= 0 else style.FAINT for length in lengths]
    ax.barh(range(len(lengths)), lengths, 0.68, left=zero, color=colours)
    ax.vlines(zero, -0.5, len(lengths) - 0.5, color=style.FAINT, lw=0.8)
    for place, (length, label) in enumerate(zip(lengths, labels, strict=True)):
        ax.text(zero + max(length, 0) + 0.008, place, label, va="center", size=9, color=style.INK)


def _unmet_label(row: Row) -> str:
    if row["unmet"] is None:
        return "no plan exists" if row["status"] == "infeasible" else "no plan was found"
    penalty = row["extra_shortage_cost"]
    return quantity(row["unmet"]) + (f"  (penalty {compact(penalty)})" if penalty > 0 else "")


def _cost_label(row: Row) -> str:
    extra = row["extra_cost"]
    return "" if extra is None else f"+{money(extra)}" if extra > 0 else money(extra)


def _note(stress: Stress) -> str:
    notes = stress.remarks()
    if len(stress.rows) > _MOST_ROWS:
        notes.append(f"These are the worst {_MOST_ROWS} of {len(stress.rows):,} companies.")
    return " ".join(notes)
