import csv
import gzip
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import gal_deap
from gal_deap import DataWarning, InputError, import_problem
from gal_deap.cli import importing as command
from gal_deap.cli.main import main
from gal_deap.study.importing.formats import FORMATS

EXPERIMENTS = Path(__file__).resolve().parents[2] / "experiments"

# Each with its optimum, worked out beside it.
FILES = {
    # Both sites open (30). The first serves 4 at 2 and 1 at 2; the second 2 at 3 and 2 at 1.
    "orlib-cap": ("2 3\n5 10.\n6 20.\n4\n8 20\n3\n6 9\n2\n10 2\n", 48),
    "avella": ("2 3\n\n4 3 2\n5 6\n10 20\n2 2 5\n5 3 1\n", 48),
    # The same, but the second customer cannot be split: 30 + 8 + 9 + 2.
    "sscflp": ("2 3\n5 10\n6 20\n4 3 2\n8 6 10\n20 9 2\n", 49),
    # The first source serves the first customer (8 + 1), the second the others (9 + 2, 2 + 3).
    "fctp": ("2 3\n5 6\n4 3 2\n2 2 5\n5 3 1\n1 7 7\n7 2 3\n", 25),
    # The plant (100) and the second depot (15), which gets 7 at 2 and sends 3 at 1 and 4 at 2.
    "two-stage": ("1 2 2\n3\n4\n9 100\n1 2\n5 10\n8 15\n3 3\n1 2\n", 140),
    # Both items in period 2 take 17 hours of 14. The first is made once (10), and 4 kept at 1.
    "trigeiro": ("2 2\n1\n14\n1 1 2 10\n1 3 1 5\n2 0\n4 10\n Bi hi\n", 19),
    # Plant 1 makes all at once (50 + 10). 6 pass through plant 2 to plant 3 (1 + 1), are kept
    # there (0.5), and come back to plant 2 (1).
    "multiplant": (
        "1 2\n3\n99\n0\n0\n1 0 50 1\n1 0 50 1\n1 0 50 1\n9 9 0.5\n4 0 0\n0 6 0\n1\n5\n1\n",
        60 + 6 * 3.5,
    ),
}


@pytest.fixture
def file(tmp_path):
    def write(content, name="case.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def lines(*tables):
    return "".join(" ".join(map(str, row)) + "\n" for table in tables for row in table)


def demands(problem):
    names = zip(problem.demand.item, problem.demand.customer, problem.demand.quantity, strict=True)
    return {(problem.items[i], problem.customers[k]): list(own) for i, k, own in names}


def run(*words):
    return CliRunner().invoke(main, ["import", *map(str, words)], catch_exceptions=False)


def test_the_command_and_these_tests_know_every_format():
    assert command.FORMATS == tuple(FORMATS) == tuple(FILES)


@pytest.mark.parametrize("format", FILES)
def test_the_problem_has_the_optimum_of_the_file(format, file):
    text, optimum = FILES[format]
    result = gal_deap.solve(import_problem(file(text), format), "exact")
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    ("name", "format", "restated"),
    [
        ("cap41.txt", "orlib-cap", "public/cap41"),
        ("avella-p6", "avella", "hard/avella-p6"),
        ("yang-p2", "sscflp", "../families/single_source-yang-p2"),
        ("N3000.FCTP", "fctp", "hard/sun-N3000"),
        ("PSC1-C2-50.txt", "two-stage", "hard/two_stage-PSC1-C2-50"),
        ("G62.DAT", "trigeiro", "hard/trigeiro-G62"),
        ("NAB012412_1.dat", "multiplant", "hard/multiplant-NAB012412_1"),
        ("AAB012250_1.dat", "multiplant", "hard/multiplant-AAB012250_1"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_published_files_are_the_problems_of_the_benchmarks(name, format, restated, shared):
    path = shared.with_name("formats") / name
    if not path.exists():
        pytest.skip("the published files are not beside this checkout")
    assert import_problem(path, format).fingerprint == gal_deap.load(shared / restated).fingerprint
    for other in FORMATS.keys() - {format}:
        with pytest.raises(InputError, match=rf"line \d+: .*(as|format) {format}"):
            import_problem(path, other)


@pytest.mark.parametrize("format", FILES)
def test_white_space_and_encodings_do_not_matter(format, file):
    text = FILES[format][0].replace(" Bi hi\n", "")
    expected = import_problem(file(text), format).fingerprint
    for content in (
        text.replace("\n", "\r\n") + "\x1a",
        text.replace("\n", "\r").replace(" ", "\t"),
        text.encode("utf-16"),
        text.encode("utf-8-sig"),
        text.replace("\n", " "),
        text.replace(" ", "\n"),
    ):
        assert import_problem(file(content), format).fingerprint == expected


@pytest.mark.parametrize("format", FILES)
def test_a_file_cut_after_any_number_is_refused(format, file):
    text = FILES[format][0].replace(" Bi hi\n", "").rstrip()
    for cut in (at for at, letter in enumerate(text) if letter.isspace()):
        line = text[:cut].rstrip().count("\n") + 1
        with pytest.raises(InputError, match=rf"case.txt, line {line}: the file ends in the"):
            import_problem(file(text[:cut]), format)


def test_a_file_that_may_be_cut_within_its_last_number_is_doubted(file):
    with pytest.warns(DataWarning, match="line 9: no line break follows 2;"):
        import_problem(file(FILES["orlib-cap"][0].rstrip()), "orlib-cap")


@pytest.mark.parametrize("format", FILES)
def test_another_format_is_refused_and_the_right_one_named(format, file):
    # With one customer more than sites, these two have the same lines. The samples have not.
    alike = {"orlib-cap", "sscflp"}
    for other in FILES.keys() - (alike if format in alike else {format}):
        with pytest.raises(InputError, match=rf"line \d+: .*(as|format|or) {format}"):
            import_problem(file(FILES[format][0]), other)


def test_a_square_file_is_not_taken_for_the_format_with_fewer_rows(file):
    text = lines([[10, 10]], [[50, 7]] * 10, [range(1, 11)] * 11)
    assert len(import_problem(file(text), "sscflp").offers) == 100
    with pytest.raises(InputError, match="as in the format sscflp, not avella"):
        import_problem(file(text), "avella")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("6 9", "6 x", "line 7: in the customers' demands and costs, 'x' is not a number"),
        ("6 9", "6 nan", "line 7: .*'nan' is not a number"),
        ("6 9", "6 1_0", "line 7: .*'1_0' is not a number"),
        ("6 9", "6 9,5", "line 7: .*write decimals with a point"),
        ("6 9", "6 -9", "line 7: .*'-9' is negative"),
        ("6 9", "6 1e999", "line 7: .*is too large"),
        ("2 3", "2 2.5", "line 1: '2.5' cannot be the number of customers"),
        ("2 3", "0 3", "line 1: '0' cannot be the number of sites"),
        ("2 3", "2 99999999999999", "line 9: the file ends in the customers'"),
        ("2 3", "2 2", "line 8: the data should have ended, but .* '2' and 2 more"),
        ("\n3\n", "\n0\n", "line 6: customer 2 has no demand"),
        ("5 10.", "capacity 10.", "line 2: the file leaves the capacity open"),
        ("\n3\n6 9", "\n1e-9\n6 1e14", "case.txt: as tables, .*lanes"),
    ],
)
def test_a_fault_names_its_line(old, new, message, file):
    with pytest.raises(InputError, match=message):
        import_problem(file(FILES["orlib-cap"][0].replace(old, new)), "orlib-cap")


def test_what_is_no_benchmark_file(file, tmp_path):
    for path, message in (
        (file(" \n", "blank"), "is empty"),
        (file(gzip.compress(b"1 1"), "a.gz"), "unpack it first"),
        (tmp_path, "is a folder"),
        (tmp_path / "nowhere", "cannot be read"),
        (3, "must be a path"),
    ):
        with pytest.raises(InputError, match=message):
            import_problem(path, "fctp")
    with pytest.raises(InputError, match="did you mean 'two-stage'"):
        import_problem(tmp_path, "two_stage")


def test_the_word_capacity(file):
    text = FILES["orlib-cap"][0]
    path = file(text.replace("5 10.\n6 20.", "capacity 10.\ncapacity 20."), "open.txt")
    given = import_problem(file(text.replace("5 10.\n6 20.", "7 10\n7 20")), "orlib-cap")
    assert import_problem(path, "orlib-cap", capacity=np.int64(7)).fingerprint == given.fingerprint
    for capacity in 0, float("nan"), "7", True:
        with pytest.raises(InputError, match="a number above 0"):
            import_problem(path, "orlib-cap", capacity=capacity)
    with pytest.raises(InputError, match="has capacities of its own"):
        import_problem(file(text), "orlib-cap", capacity=7)


@pytest.mark.parametrize("cuts", [[15, 30], []])
def test_trigeiros_demand_in_blocks(cuts, file):
    demand = np.arange(1, 65).reshape(2, 32)
    text = lines([[32, 2], [1], [9999]], [[1, 1, 1, 1]] * 32, *np.hsplit(demand, cuts))
    found = demands(import_problem(file(text), "trigeiro"))
    assert {item: own for (item, _), own in found.items()} == {
        f"I{item}": [item, item + 32] for item in range(1, 33)
    }


@pytest.mark.parametrize("cuts", [[15], []])
def test_the_lines_tell_the_order_of_the_plants_demand(cuts, file):
    demand = np.arange(1, 121).reshape(2, 2, 30)
    blocks = [block.reshape(2, -1) for block in np.dsplit(demand, cuts)]
    text = lines([[30, 2], [2], [9999], [9999]], [[1] * 4] * 60, [[1] * 60], *blocks, [[3]])
    assert demands(import_problem(file(text), "multiplant")) == {
        (f"I{item + 1}", f"K{plant + 1}"): list(demand[:, plant, item])
        for plant, item in np.ndindex(2, 30)
    }
    with pytest.raises(InputError, match="line 1: the order of the demands is unclear"):
        import_problem(file(text.replace("\n", " ")), "multiplant")


@pytest.mark.parametrize("out", ["problem", "problem.xlsx"])
def test_the_command_writes_the_problem_and_replaces_it_only_if_told(out, file, tmp_path):
    path, out = file(FILES["fctp"][0]), tmp_path / out
    done = run(path, "--format", "fctp", "--out", out)
    assert done.output == f"Wrote {out}: 1 item, 2 offers, 6 lanes, 1 period.\n"
    assert gal_deap.load(out).fingerprint == import_problem(path, "fctp").fingerprint
    path = file(FILES["trigeiro"][0])
    assert "already exists" in run(path, "--format", "trigeiro", "--out", out).stderr
    assert run(path, "--format", "trigeiro", "--out", out, "--overwrite").exit_code == 0
    assert gal_deap.load(out).fingerprint == import_problem(path, "trigeiro").fingerprint


def test_several_files_are_written_all_or_none(file, tmp_path):
    text = FILES["fctp"][0]
    good, other, cut = file(text, "a.FCTP"), file(text, "b.FCTP"), file(text[:-4], "c.FCTP")
    options = ["--format", "fctp", "--out", tmp_path / "new" / "sun-{}"]
    refused = run(good, cut, *options)
    assert (refused.exit_code, (tmp_path / "new").exists()) == (2, False)
    assert "c.FCTP, line 7: the file ends" in refused.stderr
    assert "put {} in --out" in run(good, other, *options[:-1], tmp_path / "one").stderr
    assert "is a file to be read" in run(good, *options[:-1], good, "--overwrite").stderr
    assert run(good, other, *options).exit_code == 0
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == ["sun-a", "sun-b"]


def test_the_shipped_costs_are_those_of_the_benchmarks_and_have_credits(shared):
    def read(path):
        return {
            row["instance"]: row for row in csv.DictReader(path.read_text("utf-8").splitlines())
        }

    known = read(shared / "hard/reference.csv") | read(shared / "../families/reference.csv")
    for name, row in read(EXPERIMENTS / "best-known.csv").items():
        assert (row["best_known"], row["proven"]) == (
            known[name]["best_known"],
            known[name]["proven"],
        )
        assert row["instance_by"] and row["cost_from"]
