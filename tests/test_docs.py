"""Run the examples of the README and the manual, in order and in one empty folder for each page.

Every `python` block runs, and every `gal-deap` line of a `sh` block. A block that follows
`<!-- file: NAME -->` is written to that file instead, and one after `<!-- not run -->` is skipped.
"""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from gal_deap.cli.main import main

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(
    r"^(?:<!-- (?:file: (?P<file>\S+)|(?P<skipped>not run)) -->\n+)?"
    r"```(?P<language>\w*)\n(?P<text>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)


def commands_in(script):
    lines = script.replace("\\\n", " ").splitlines()
    commands = [shlex.split(line.removeprefix("$ "), comments=True) for line in lines]
    return [words[1:] for words in commands if words and Path(words[0]).name == "gal-deap"]


def run_examples(markdown, name):
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(markdown):
        if block["skipped"]:
            continue
        if block["file"]:
            Path(block["file"]).parent.mkdir(parents=True, exist_ok=True)
            Path(block["file"]).write_text(block["text"], "utf-8")
        elif block["language"] == "python":
            padding = "\n" * markdown.count("\n", 0, block.start("text"))  # For true line numbers.
            exec(compile(padding + block["text"], name, "exec"), namespace)
        elif block["language"] == "sh":
            for arguments in commands_in(block["text"]):
                done = CliRunner().invoke(main, arguments, catch_exceptions=False)
                assert done.exit_code == 0, f"gal-deap {shlex.join(arguments)}\n{done.output}"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path_factory, monkeypatch):
    # By default each example would start a worker for every core of the machine.
    quota = tmp_path_factory.mktemp("quota") / "cpu.max"
    quota.write_text("2 1" if page.name == "README.md" else "1 1")
    monkeypatch.setattr("gal_deap.parallel.executor._CPU_QUOTA", quota)
    run_examples(page.read_text("utf-8"), str(page))


def test_a_broken_example_is_noticed():
    broken = "```sh\nmake demo\n.venv/bin/gal-deap check \\\n  nowhere  # A remark.\n```\n"
    run_examples("<!-- not run -->\n" + broken, "page")
    with pytest.raises(AssertionError, match="gal-deap check nowhere\n"):
        run_examples(broken, "page")
    with pytest.raises(ZeroDivisionError):
        run_examples("```python\nzero = 0\n```\n\n```python\n1 / zero\n```\n", "page")
