from pathlib import Path

import pytest
from milp_cases import PAPER_OPTIMA

from gal_deap.errors import InputError
from gal_deap.study import generate
from gal_deap.study.runs.planning import plan_runs
from gal_deap.study.spec import read_spec
from gal_deap.tables.load import load
from gal_deap.tables.writing.problem_tables import write_problem

SHIPPED = sorted((Path(__file__).parents[2] / "experiments").glob("*.toml"))
ONE_PROBLEM = 'problems = ["paper:d1-1"]\n'
GAL = '[[configurations]]\nalgorithm = "gal"\n'


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "spec.toml").write_text(text, encoding="utf-8")
        return read_spec(tmp_path / "spec.toml")

    return read_text


def test_grids_spread_over_defaults(read):
    spec = read(
        ONE_PROBLEM
        + """
        seeds = 3
        defaults = { population = 8, generations = 2, options = { a = 1, b = 1 } }
        [[configurations]]
        generations = 5
        grid = { algorithm = ["gal", "cga"], options.b = [true, false] }
        [[configurations]]
        name = "mine"
        seeds = [7]
        """
    )
    assert [each.name for each in spec.configurations] == [
        *("gal b=true", "gal b=false", "cga b=true", "cga b=false", "mine")
    ]
    settings = {"algorithm": "gal", "population": 8, "generations": 5}
    assert spec.configurations[1].settings == settings | {"options": {"a": 1, "b": False}}
    assert [each.seeds for each in spec.configurations[-2:]] == [(0, 1, 2), (7,)]


def test_problems_of_every_kind_with_their_limits_and_references(read, tmp_path):
    write_problem(generate(items=4), tmp_path / "nets" / "a")
    write_problem(generate(items=5), tmp_path / "nets" / "b.xlsx")
    (tmp_path / "nets" / "known.csv").write_text("name,best_known,note,theirs\na,10,x,12\nb,,y,\n")
    spec = read(
        """
        problems = [
            "nets/*",
            { source = "paper:d1-?", generations = 9 },
            { generate = { style = "full", seed = [1, 2], items = 4 }, reference = 5 },
        ]
        references = ["nets/known.csv", { "paper:d1-1" = 34979 }]
        [[configurations]]
        algorithm = "gal"
        generations = 2
        """
    )
    names = ["a", "b", "d1-1", "d1-2", "small-full-1-4items", "small-full-2-4items"]
    assert [case.name for case in spec.cases] == names
    assert spec.cases[5].problem == generate("full", seed=2, items=4)
    assert [spec.reference(case) for case in spec.cases] == [10, None, 34979, 43606.8, 5, 5]
    assert spec.published == ["theirs"]
    assert [run.setup.keywords["generations"] for run in plan_runs(spec)] == [2, 2, 9, 9, 2, 2]


def test_all_faults_are_listed_at_once(read):
    with pytest.raises(InputError) as caught:
        read(
            """
            seed = 3
            problems = ["nowhere/*", { source = "paper:d1-1", timelimit = 1 }, { name = "x" }]
            references = "absent.csv"
            [[configurations]]
            mutation_rate = 2
            grid = { populaton = [1, 2], generations = 5 }
            """
        )
    expected = [
        "unknown key 'seed'; did you mean 'seeds'?",
        "configuration 1: mutation_rate must be a number from 0 to 1, not 2",
        "grid.generations must be a list",
        "unknown key 'populaton'; did you mean 'population'?",
        "problem 1: no problem matches 'nowhere/*'",
        "problem 2: unknown key 'timelimit'; did you mean 'time_limit'?",
        "problem 3: give either source or generate",
        "cannot read absent.csv",
    ]
    for fault, words in zip(caught.value.faults, expected, strict=True):
        assert "spec.toml" in fault
        assert words in fault


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("problems = [", "not valid TOML"),
        ("format_version = 2", "needs a newer gal-deap"),
        (GAL, "problems is missing"),
        (ONE_PROBLEM, "configurations is missing"),
        (ONE_PROBLEM + GAL + GAL, "2 configurations are called 'gal'"),
        ('problems = ["paper:d1-*", "paper:d1-1"]\n' + GAL, "2 problems are called 'd1-1'"),
        ('problems = ["paper:d2-1"]\n' + GAL, "d2-1"),
        (ONE_PROBLEM + "seeds = [1, 1]\n" + GAL, "seeds must be"),
        (ONE_PROBLEM + "seeds = 20270104\n" + GAL, "seeds must be"),
        (ONE_PROBLEM + "summary.published = ['x']\n" + GAL, "no column 'x'"),
        (ONE_PROBLEM + GAL + "time_limit = nan", "time_limit must be"),
        (ONE_PROBLEM + GAL + "generations = true", "generations must be"),
        (ONE_PROBLEM + GAL + "plugins = ['absent.py']", "plugin cannot be read"),
        (ONE_PROBLEM + GAL + "exclude = ['nobody']", "cannot exclude 'nobody'"),
        (ONE_PROBLEM + GAL + "options.tabu = true", "tabu"),
        (ONE_PROBLEM + "[[configurations]]\nalgorithm = 'gall'", "must be one of hybrid"),
        (ONE_PROBLEM + "[[configurations]]\nalgorithm = 'highs'", "needs a time_limit"),
    ],
)
def test_a_spec_that_cannot_work_is_refused_before_any_run(read, text, words):
    with pytest.raises(InputError, match=words):
        plan_runs(read(text))


def test_run_names_are_safe_and_distinct_files(read):
    names = ["a", "A", "a/b", "a-b", "../a", "网络", "x" * 300]
    tables = "".join(f'{GAL}name = "{name}"\n' for name in names)
    files = [run.name for run in plan_runs(read(ONE_PROBLEM + tables))]
    assert files[0] == "d1-1.a.0"
    assert len({name.lower() for name in files}) == len(names)
    assert all(name.isascii() and "/" not in name and len(name) < 150 for name in files)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_the_shipped_specs_are_sound(path, monkeypatch):
    folder = path.stem.removeprefix("hybrid-")
    folder = "hard" if folder == "sets" else folder
    if folder in ("public", "hard", "families", "imported") and not path.with_name(folder).is_dir():
        pytest.skip("the published instances are not shipped")
    monkeypatch.setattr("gal_deap.study.runs.planning.find_spec", lambda name: True)
    assert plan_runs(read_spec(path))


def test_the_papers_cases_know_their_optima_and_namesakes_do_not(read, tmp_path):
    write_problem(generate(items=4), tmp_path / "d3-1")
    problems = """problems = [
        "d3-1", "paper:d3-2", { source = "paper:d3-1", name = "mine" }, "paper:d5-1",
        { source = "paper:d5-2", reference = 8 },
    ]
    references = { d5-1 = 7 }
    """
    spec = read(problems + GAL)
    assert [spec.reference(case) for case in spec.cases] == [None, 90735.5, 77352.3, 7, 8]
    spec = read('problems = "paper:*"\n' + GAL)
    assert {case.name: spec.reference(case) for case in spec.cases} == PAPER_OPTIMA


def test_a_start_that_changes_only_a_mode_is_run_again(read, factory_rules, tmp_path):
    problem = load(factory_rules / "air-or-sea")
    write_problem(problem, tmp_path / "network")
    (tmp_path / "start").mkdir()
    (tmp_path / "start" / "production.csv").write_text("company,item,period,quantity\n")
    names = [problem.lane_names(lane) for lane in range(len(problem.lanes))]
    twins, digests = [lane for lane, name in enumerate(names) if names.count(name) > 1][:2], set()
    for lane in twins:
        row = ",".join([*names[lane], problem.lane_mode(lane), "1", "5"])
        header = "origin,item,destination,mode,period,quantity"
        (tmp_path / "start" / "shipments.csv").write_text(f"{header}\n{row}\n")
        (run,) = plan_runs(read(f'problems = "network"\n{GAL}start = "start"'))
        digests.add(run.setup.digest)
    assert len(digests) == 2
