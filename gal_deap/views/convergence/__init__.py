"""Pictures of searches, drawn from their logbooks."""

from gal_deap.views.convergence.boxes import plot_boxes
from gal_deap.views.convergence.curves import plot_convergence
from gal_deap.views.convergence.targets import plot_targets

__all__ = ["plot_boxes", "plot_convergence", "plot_targets"]
