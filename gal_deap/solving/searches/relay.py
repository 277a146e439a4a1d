"""One search until the kernels are ready, and then another."""

from collections.abc import Callable

from gal_deap.solving.run import Search


class Relay:
    """`slow` is cancelled when `is_ready`, and `fast` is called once it has stopped."""

    def __init__(
        self, slow: Search, is_ready: Callable[[], bool], fast: Callable[[], Search]
    ) -> None:
        self._search, self._is_ready = slow, is_ready
        self._fast: Callable[[], Search] | None = fast

    def advance(self) -> str | None:
        if self._fast is not None and self._is_ready():
            self._search.cancel()
            if self._search.worth_waiting_for("kernels"):
                return None
            self._search, self._fast = self._fast(), None
        return self._search.advance()

    def cancel(self) -> None:
        self._search.cancel()

    def worth_waiting_for(self, reason: str) -> bool:
        return self._search.worth_waiting_for(reason)
