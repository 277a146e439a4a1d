"""The share of runs that have reached their targets over time: a run-time distribution."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gal_deap.errors import InputError
from gal_deap.views.convergence import frame, levels
from gal_deap.views.convergence.runs import by_problem, finished, gather, labels_of
from gal_deap.views.convergence.series import Axis, Steps, best_of_each, check_axis
from gal_deap.views.text import number, shorten
from gal_deap.wording import count, some

TARGETS = (0.05, 0.01, 0.001, 0.0)
_REACHED = 1e-6
"""As in an experiment's summary."""


def plot_targets(
    runs: Any,
    *,
    x: Axis = "seconds",
    targets: float | Iterable[float] = TARGETS,
    reference: float | None = None,
    problem: str | None = None,
    pool: bool = True,
    log_x: bool = False,
    width: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw, for each configuration, the share of its pairs of run and target that are reached.

    All problems share one panel. A run that found no plan counts, and reaches no target.

    Args:
        runs: As for `plot_convergence`.
        x: `seconds`, `evaluations` or `generation`.
        targets: Gaps to each problem's best known cost, as fractions: 0.01 is 1% above it.
        reference: The best known cost. By default it is what the runs record, or else their best.
        problem: Draw only this problem's runs.
        pool: Whether three or more runs of one algorithm with different seeds make one curve.
        log_x: Whether the horizontal axis is logarithmic.
        width: Of a new figure, in inches. By default a column's.
        ax: The axes to draw on, in place of a new figure.
    """
    check_axis(x)
    levels.check_reference(reference)
    gaps = _checked(targets)
    problems = by_problem(finished(gather(runs, pool=pool)), problem, most=math.inf)
    steps = best_of_each([run for own in problems.values() for run in own], x)
    reached = {run: best[-1] for run, (_, best) in steps.items() if len(best)}
    known = levels.best_known_by_run(problems, reached, reference)
    start = min(steps[run][0][0] for run in reached)
    end = max(steps[run][0][-1] for run in reached)
    panel = ax or frame.new_panels(1, width)[0]
    for position, label in enumerate(labels_of(steps), start=len(frame.curves_on(panel))):
        own = [run for run in steps if run.label == label]
        if missing := [name for name in problems if all(run.problem != name for run in own)]:
            warnings.warn(f"{label} has no run on {some(missing)}, unlike others", stacklevel=2)
        times = np.sort([_time_to(steps[run], known[run][1], gap) for run in own for gap in gaps])
        at = np.unique([start, *times[times < math.inf], end])
        share = 100 * np.searchsorted(times, at, side="right") / len(times)
        name = f"{shorten(label, 44)} ({count(len(own), 'run')})"
        frame.draw_curve(panel, at, share, name, position)
    ylabel = "Targets reached" if len(gaps) > 1 else "Runs at the target"
    frame.set_frame(panel, frame.axis_label(x.capitalize(), log_x), ylabel)
    frame.set_scale(panel, "y", np.array([0.0, 100.0]), log=False, unit="%")
    panel.set_ylim(-4, 104)
    frame.finish_curves(panel, x, log_x)
    percents = [f"{100 * gap:.6g}%" for gap in gaps]
    note = f"Within {some(percents)} of the best known. {levels.describe(known)}"
    title = count(len(problems), "problem") if len(problems) > 1 else next(iter(problems))
    frame.set_heading(panel, f"Targets on {title}" if title else "Targets", note)
    frame.add_legend([panel], "", own_figure=ax is None)
    return panel


def _checked(targets: Any) -> list[float]:
    is_several = isinstance(targets, Iterable) and not isinstance(targets, str)
    gaps = [number(target) for target in (targets if is_several else [targets])]
    if not gaps or any(map(math.isnan, gaps)):
        raise InputError(f"the targets must be gaps, such as 0.01 for 1%, not {targets!r}")
    return sorted(set(gaps), reverse=True)


def _time_to(steps: Steps, cost: float, gap: float) -> float:
    at, best = steps
    target = cost + gap * abs(cost)
    return float(min(at[best <= target + _REACHED * max(1.0, abs(target))], default=math.inf))
