"""Where the first release's pickles look for the toolbox's classes."""

from gal_deap.evolution.toolboxes.toolbox import CurrentContext, PresetToolbox, _Forward

__all__ = ["CurrentContext", "PresetToolbox", "_Forward"]
