"""Experiments and the network generator."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gal_deap.study.generate import generate

if TYPE_CHECKING:
    from gal_deap.study.runner import Experiment, run_experiment

__all__ = ["Experiment", "generate", "run_experiment"]


def __getattr__(name: str) -> Any:
    # The runner loads scipy.stats, which neither `generate` nor a worker should wait for.
    if name in __all__:
        return getattr(import_module("gal_deap.study.runner"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
