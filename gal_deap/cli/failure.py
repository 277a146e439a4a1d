"""Print a result as JSON also when a command ends without a plan."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from gal_deap.cli import terminal
from gal_deap.errors import InfeasibleError, InputError, NoPlanError, OperatorError

_STATUSES: dict[type[BaseException], str] = {
    InputError: "invalid",
    OperatorError: "invalid",
    InfeasibleError: InfeasibleError.status,
    NoPlanError: NoPlanError.status,
    KeyboardInterrupt: "interrupted",
}


@contextmanager
def failure_as_json(as_json: bool, known: Mapping[str, Any] | None = None) -> Iterator[None]:
    """The error is raised again, for its message and exit status. `known` is printed with it."""
    shown: list[str] = []
    show = warnings.showwarning

    def show_and_keep(message: Warning | str, *details: Any, **more: Any) -> None:
        shown.append(str(message))
        show(message, *details, **more)

    warnings.showwarning = show_and_keep
    try:
        yield
    except tuple(_STATUSES) as error:
        # A plan that could not be saved is a result all the same.
        if as_json and not hasattr(error, "result"):
            status = next(name for kind, name in _STATUSES.items() if isinstance(error, kind))
            result = {"status": status, "cost": None, "message": str(error), "warnings": shown}
            faults = {"faults": list(error.faults)} if isinstance(error, InputError) else {}
            terminal.show_json({**result, **faults, **(known or {})})
        raise
    finally:
        warnings.showwarning = show
