"""Every table, column and setting, stated once for reading, writing and the manual."""

from gal_deap.tables.schema.parts import *  # noqa: F403
from gal_deap.tables.schema.plan import *  # noqa: F403
from gal_deap.tables.schema.problem import *  # noqa: F403
