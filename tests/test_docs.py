"""Run the examples of the README and the manual, in order and in one empty folder for each page.

Every `python` block runs, and every `gal-deap` line of a `sh` block. Such a line must succeed,
unless it ends in `# exits with N`; one that ends in `# total COST` must print that cost. Any
other `solve` gets a second at most, since the pages' time limits allow for uncompiled kernels.
A comment before a block changes what is done with it:

    <!-- not run -->       nothing
    <!-- file: NAME -->    it is written to that file
    <!-- tables: DIR -->   its tables, each under `# NAME`, replace those of the problem in DIR
    <!-- rows: DIR -->     their rows are added to that problem, until the next such block
"""

import csv
import re
import shlex
import shutil
from collections import defaultdict
from pathlib import Path

import pytest
from click.testing import CliRunner

from gal_deap.cli.main import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- (?P<use>not run|file|tables|rows)(?:: (?P<path>\S+))? -->\n+)?"
    r"```(?P<language>\w*)\n(?P<text>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)


def run_commands(script):
    for line in script.replace("\\\n", " ").splitlines():
        words = shlex.split(line.removeprefix("$ "), comments=True)
        if not words or Path(words[0]).name != "gal-deap":
            continue
        total = re.search(r"# total (\S+)$", line)
        if words[1] == "solve" and "--time-limit" in words and not total:
            seconds = words.index("--time-limit") + 1
            words[seconds] = str(min(float(words[seconds]), 1.0))
        done = CliRunner().invoke(main, words[1:], catch_exceptions=False)
        told = f"gal-deap {shlex.join(words[1:])}\n{done.output}"
        status = re.search(r"# exits with (\d+)$", line)
        assert done.exit_code == (int(status[1]) if status else 0), told
        if total:
            assert ["total", total[1]] in map(str.split, done.output.splitlines()), told


def tables_in(text):
    tables = [table.splitlines() for table in text.split("\n\n")]
    return {name.removeprefix("# "): list(csv.DictReader(rows)) for name, *rows in tables}


def write_problem(folder, tables, added):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name in tables | added:
        rows = tables.get(name, []) + added.get(name, [])
        with open(folder / f"{name}.csv", "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list({column: 0 for row in rows for column in row}))
            writer.writeheader()
            writer.writerows(rows)


def run_examples(markdown, name):
    namespace = {"__name__": "__main__"}
    problems = defaultdict(dict)
    for block in BLOCK.finditer(markdown):
        path, text = block["path"] and Path(block["path"]), block["text"]
        match block["use"] or block["language"]:
            case "file":
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text, "utf-8")
            case "tables":
                problems[path] |= tables_in(text)
                write_problem(path, problems[path], {})
            case "rows":
                write_problem(path, problems[path], tables_in(text))
            case "python":
                padding = "\n" * markdown.count("\n", 0, block.start("text"))  # True line numbers.
                exec(compile(padding + text, name, "exec"), namespace)
            case "sh":
                run_commands(text)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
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


@pytest.mark.parametrize("claim", ["exits with 3", "total 34,980.00"])
def test_a_wrong_claim_is_noticed(claim):
    with pytest.raises(AssertionError, match=r"34,979\.00"):
        run_commands(f"gal-deap solve paper:d1-1 --algorithm exact  # {claim}")


def test_every_link_leads_somewhere():
    broken = []
    for page in [*PAGES, ROOT / "experiments" / "README.md"]:
        prose = BLOCK.sub("", page.read_text("utf-8"))
        for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def test_the_walk_throughs_name_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    paths = re.findall(r"`(\w+/[\w/]+\.py)`", page)
    lost = [p for p in paths if not (ROOT / p).exists() and not (ROOT / "gal_deap" / p).exists()]
    assert paths and lost == []
