"""The cache's key follows everything that is compiled in."""

import ast
import inspect
import sys
import textwrap
from functools import reduce
from importlib import import_module

import pytest

from gal_deap.engines.compiling import jit, sources
from gal_deap.solving.process.compiler import ALL_SETS, kernels_in

FILES = {
    "entry": """
        import helpers
        from far import BY_NAME
        from shapes import Box

        def entry(box: Box) -> int:
            return helpers.helper() + BY_NAME
        """,
    "helpers": """
        import far

        def helper(extra=far.DEFAULT):
            return sum([far.IN_A_LOOP for _ in range(2)]) + extra + 10
        """,
    "far": "BY_NAME, IN_A_LOOP, DEFAULT, UNUSED = 1, 2, 3, 4",
    "shapes": """
        from gal_deap.engines.compiling.record import Record

        class Box(Record):
            width: int
        """,
}


def forget():
    for remembering in (sources._description, sources._globals_of, sources._file_digest):
        remembering.cache_clear()


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("1, 2, 3, 4", "9, 2, 3, 4", True),
        ("1, 2, 3, 4", "1, 9, 3, 4", True),
        ("1, 2, 3, 4", "1, 2, 9, 4", True),
        ("1, 2, 3, 4", "1, 2, 3, 9", False),
        ("+ 10", "- 10", True),
        ("width: int", "width: float", True),
    ],
)
def test_the_key_follows_names_into_any_module(tmp_path, monkeypatch, old, new, matters):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    digests = []
    for folder, text in ((tmp_path / "before", old), (tmp_path / "after", new)):
        folder.mkdir()
        for name, source in FILES.items():
            (folder / f"{name}.py").write_text(textwrap.dedent(source).replace(old, text))
        monkeypatch.syspath_prepend(folder)
        digests.append(sources.digest_of(import_module("entry").entry))
        for name in FILES:
            del sys.modules[name]
    assert (digests[0] != digests[1]) == matters


def globals_read_by(function):
    """From its text, unlike the key: the owner's dictionary and the name of each."""
    (definition,) = ast.parse(inspect.getsource(function)).body
    for node in (node for line in definition.body for node in ast.walk(line)):
        if isinstance(node, ast.Name) and node.id not in function.__code__.co_varnames:
            yield function.__globals__, node.id
        elif isinstance(node, ast.Attribute) and ast.unparse(node).replace(".", "_").isidentifier():
            first, *path, _ = ast.unparse(node).split(".")
            owner = function.__globals__.get(first)
            if inspect.ismodule(owner) and owner.__name__.startswith("gal_deap"):
                yield vars(reduce(getattr, path, owner)), node.attr


def test_every_step_and_constant_of_the_real_kernels_is_in_a_key(monkeypatch):
    kernels = kernels_in(ALL_SETS)
    reached = {function for one in kernels for function in sources.reached_from(one.function)}
    steps = {inspect.unwrap(one) for one in jit._steps if one.__module__.startswith("gal_deap")}
    assert steps <= reached
    changed = set()
    for function in reached:
        before = sources._description(function)
        for scope, name in globals_read_by(function):
            value = scope.get(name)
            if name not in scope or inspect.ismodule(value) or inspect.isbuiltin(value):
                continue
            if callable(value):
                assert inspect.unwrap(value) in reached, f"{function.__name__} calls {name}"
                continue
            with monkeypatch.context() as patch:
                patch.setitem(scope, name, "another value")
                forget()
                assert sources._description(function) != before, name
            changed.add(name)
        forget()
    assert {"ROOT", "FREE", "HUGE", "DROP_COMPANY"} <= changed
