"""What each way of improving a plan has lately earned for its time."""

from math import exp

from gal_deap.evolution.context import Context

_KEY = "hybrid.ledger"
_MEMORY_SECONDS = 6.0


def book(context: Context, account: str, gain: float, seconds: float) -> None:
    ledger = context.memory.setdefault(_KEY, {})
    kept = exp(-seconds / _MEMORY_SECONDS)
    for entry in ledger.values():
        entry[:] = [kept * amount for amount in entry]
    entry = ledger.setdefault(account, [0.0, 0.0])
    entry[:] = [entry[0] + gain, entry[1] + seconds]


def earnings(context: Context, *accounts: str) -> float | None:
    """For each second, over these accounts together; None if none has been tried."""
    ledger = context.memory.get(_KEY, {})
    entries = [ledger[account] for account in accounts if account in ledger]
    seconds = sum(spent for _, spent in entries)
    return sum(gain for gain, _ in entries) / seconds if seconds else None
