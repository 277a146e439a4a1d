"""The errors a caller may want to catch."""

from collections.abc import Iterable
from typing import Any


class GalDeapError(Exception):
    """Base of every error whose message is meant for the user."""

    exit_status = 2


class InputError(GalDeapError, ValueError):
    """Bad data, settings or usage. `faults` has one message for each thing to mend."""

    def __init__(self, faults: str | Iterable[str]) -> None:
        self.faults = (faults,) if isinstance(faults, str) else tuple(faults)
        super().__init__("\n".join(self.faults))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults,)


class OperatorError(GalDeapError):
    """A registered operator or plugin broke its contract."""


class AuditError(GalDeapError):
    """A plan breaks a rule of the model."""

    exit_status = 1


class InfeasibleError(GalDeapError):
    """No plan can satisfy the problem, and that is proven."""

    exit_status = 3
    status = "infeasible"


class NoPlanError(GalDeapError):
    """The limit was reached before any plan, or a proof that there is none, was found."""

    exit_status = 4
    status = "no_plan"


class CancelledError(GalDeapError):
    """The caller's `cancel` asked to stop. Runs that had ended are stored in its `out`."""

    exit_status = 130
