"""Text for the terminal. Results go to standard output, and everything else to standard error."""

import json
import logging
import re
import sys
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from gal_deap.model.plan import Plan

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_MOST_ITEMS = 40
_WIDTH = 100


def say(message: str) -> None:
    _write(message, sys.stderr)


def show(text: str) -> None:
    _write(text, sys.stdout)


def show_json(content: Mapping[str, Any]) -> None:
    click.echo(json.dumps(content, indent=2))


def _write(text: str, stream: Any) -> None:
    """No name can steer the terminal, nor fail for want of a letter in its encoding."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def notices_on_stderr() -> Iterator[None]:
    """Show the library's notices and warnings as plain lines."""
    log, handler = logging.getLogger("gal_deap"), _Notices()
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: say(f"Warning: {message}")
            yield
    finally:
        log.removeHandler(handler)


def partner_lines(plan: "Plan") -> list[str]:
    """The chosen companies, by item."""
    chosen = [
        (" ".join(item.split()), ", ".join(company for company, _ in offers))
        for item, offers in groupby(plan.partners(), key=itemgetter(1))
    ]
    shown = chosen[:_MOST_ITEMS]
    column = min(max((len(item) for item, _ in shown), default=0), 30)
    lines = ["Partners" if chosen else "Partners: none are needed"]
    for item, companies in shown:
        head = f"  {item:<{column}}  "
        indents: dict[str, Any] = {"initial_indent": head, "subsequent_indent": " " * (column + 4)}
        lines += textwrap.wrap(companies, _WIDTH + len(head) - column, **indents)
    if hidden := len(chosen) - len(shown):
        lines.append(f"  ... and {hidden:,} more items; --json and the saved plan list them all")
    return lines


def cost_lines(cost_parts: Mapping[str, float]) -> list[str]:
    amounts = {**cost_parts, "total": sum(cost_parts.values())}
    column = max(len(f"{amount:,.2f}") for amount in amounts.values())
    return ["Cost", *(f"  {part:<13}{amount:>{column},.2f}" for part, amount in amounts.items())]


def partner_records(plan: "Plan") -> list[dict[str, str]]:
    return [{"company": company, "item": item} for company, item in plan.partners()]
