"""The cache, tried on a kernel that compiles in a moment."""

import errno
import os
import tempfile
import threading
from pathlib import Path

import pytest

from gal_deap.engines.compiling import backend, cache
from gal_deap.engines.compiling.jit import Kernel, compile_all
from gal_deap.files import locked

WINDOWS_PATH_LIMIT = 260


def double(number: int) -> int:
    return 2 * number


def has_to_compile():
    """Start as a new process would."""
    kernel, tries = Kernel(double), []
    compile_all([kernel], lambda: tries.append(1))
    assert kernel.is_ready and kernel(21) == 42
    return bool(tries)


@pytest.fixture(autouse=True)
def places(tmp_path, monkeypatch):
    """The folder that is asked for, the user's own, and the temporary one."""
    asked, home, temporary = (tmp_path / name for name in ("asked", "home", "temporary"))
    temporary.mkdir()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(asked))
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    monkeypatch.setattr(cache, "unsaved", {})
    return asked, home, temporary


def refuse_writing(monkeypatch, is_refused, number=errno.EACCES):
    usual = Path.open

    def guarded(path, mode="r", *more, **named):
        if "w" in mode and is_refused(path):
            raise OSError(number, os.strerror(number))
        return usual(path, mode, *more, **named)

    monkeypatch.setattr(Path, "open", guarded)


def test_any_damage_costs_one_compile(places):
    has_to_compile()
    (file,) = places[0].iterdir()
    whole = file.read_bytes()
    code = whole.index(b"\xc0\xde")  # The start of LLVM's bitcode, which it aborts on if wrong.
    for damaged in (b"", whole[:-100], whole[:code] + bytes(64) + whole[code + 64 :]):
        file.write_bytes(damaged)
        assert [has_to_compile(), has_to_compile()] == [True, False]


def test_a_file_that_cannot_be_replaced_costs_one_compile(places):
    has_to_compile()
    (file,) = places[0].iterdir()
    file.unlink()
    file.mkdir()
    assert [has_to_compile(), has_to_compile()] == [True, False]


@pytest.mark.parametrize(("length", "fits"), [(215, True), (250, False)])
def test_a_long_path_costs_one_compile(tmp_path, monkeypatch, length, fits):
    folder = tmp_path / ("x" * (length - len(str(tmp_path)) - 1))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
    refuse_writing(monkeypatch, lambda path: len(str(path)) >= WINDOWS_PATH_LIMIT, errno.ENOENT)
    assert [has_to_compile(), has_to_compile()] == [True, False]
    assert any(folder.iterdir()) == fits


def test_a_cache_that_is_read_only_is_still_read(monkeypatch):
    has_to_compile()
    refuse_writing(monkeypatch, lambda path: True)
    assert not has_to_compile()


def test_the_last_resort_is_one_temporary_folder_while_it_is_private(places):
    asked, home, temporary = places
    asked.touch()
    home.touch()
    assert [has_to_compile(), has_to_compile()] == [True, False]
    (folder,) = temporary.iterdir()
    folder.chmod(0o777)
    assert has_to_compile()


def test_with_nowhere_to_write_the_code_is_kept_for_workers(tmp_path, monkeypatch):
    refuse_writing(monkeypatch, lambda path: True, errno.ENOSPC)
    assert [has_to_compile(), has_to_compile()] == [True, False]
    assert len(cache.unsaved) == 1
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


@pytest.mark.parametrize(("internal", "verb"), [("_reduce", "store"), ("_rebuild", "load")])
def test_a_renamed_internal_costs_a_compile(monkeypatch, internal, verb):
    monkeypatch.delattr(backend.CompileResult, internal)
    has_to_compile()
    compile_all([kernel := Kernel(double)])
    assert kernel.is_ready and kernel(1) == 2
    assert f"numba cannot {verb} them (AttributeError" in kernel.trouble


def test_a_kernel_that_another_is_compiling_is_waited_for(places, monkeypatch):
    has_to_compile()
    (file,) = places[0].iterdir()
    later = file.rename(file.with_suffix(".later"))
    monkeypatch.setattr(backend, "compiled", None)
    kernel, has_tried = Kernel(double), threading.Event()
    waiter = threading.Thread(target=compile_all, args=([kernel], has_tried.set))
    with locked(places[0] / f"{kernel.stem}.lock"):
        waiter.start()
        assert has_tried.wait(30)
        kernel.compile()
        assert not kernel.is_ready
        later.rename(file)
    waiter.join(30)
    assert kernel.is_ready
