"""Pictures and the HTML report.

Each `plot_*` function draws on `ax`, or on a new figure with no display, and returns the axes.
"""

from gal_deap.views.convergence import plot_boxes, plot_convergence, plot_targets
from gal_deap.views.drawing.style import save_picture
from gal_deap.views.pictures.bom import plot_bom
from gal_deap.views.pictures.costs import plot_costs
from gal_deap.views.pictures.flows import plot_flows
from gal_deap.views.pictures.front import plot_front
from gal_deap.views.pictures.hours import plot_hours
from gal_deap.views.pictures.network import plot_network
from gal_deap.views.pictures.schedule import plot_schedule
from gal_deap.views.pictures.stock import plot_stock
from gal_deap.views.pictures.stress import plot_stress
from gal_deap.views.report import write_report
from gal_deap.views.report.side_by_side import write_comparison

__all__ = [
    "plot_bom",
    "plot_boxes",
    "plot_convergence",
    "plot_costs",
    "plot_flows",
    "plot_front",
    "plot_hours",
    "plot_network",
    "plot_schedule",
    "plot_stock",
    "plot_stress",
    "plot_targets",
    "save_picture",
    "write_comparison",
    "write_report",
]
