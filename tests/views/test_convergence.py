import numpy as np
import pytest
from deap import tools
from matplotlib.figure import Figure

from gal_deap.errors import InputError
from gal_deap.tables.load import load
from gal_deap.tables.writing.plan_tables import save_result
from gal_deap.views import plot_convergence


def logbook(*points):
    book = tools.Logbook()
    for gen, (seconds, best) in enumerate(points):
        book.record(gen=gen, seconds=seconds, best=best)
    return book


def curves(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines if line.get_gid()}


def level(ax):
    return [line.get_ydata()[0] for line in ax.lines if not line.get_gid()]


@pytest.fixture
def experiment(tmp_path):
    (tmp_path / "logbooks").mkdir()
    rows = ["run,problem,configuration,seed,status,cost,reference,lower_bound"]
    for problem, reference in ("east", 5), ("west", ""):
        for seed in 1, 2:
            rows.append(f"{problem}{seed},{problem},'=gal,{seed},feasible,9,{reference},{seed}")
            text = f"gen,seconds,best\n0,0,{20 * seed}\n1,1,9\n"
            (tmp_path / "logbooks" / f"{problem}{seed}.csv").write_text(text)
    (tmp_path / "runs.csv").write_text("\n".join(rows))
    return tmp_path


@pytest.mark.parametrize(
    ("x", "at"), [("generation", [0, 1, 2]), ("evaluations", [0, 10, 20]), ("seconds", [0, 0.5, 1])]
)
def test_each_axis(x, at, workshop):
    (points,) = curves(plot_convergence(workshop.result(), x=x)).values()
    assert points == [list(point) for point in zip(at, (219, 199, 179), strict=True)]


def test_median_and_band_of_runs_that_start_and_stop_at_different_times():
    books = [logbook((1, 10), (3, 4)), logbook((2, 20), (4, 8)), logbook((0, 60), (5, 2))]
    ax = plot_convergence({"gal": books}, x="seconds")
    assert curves(ax) == {"gal (3 runs)": [[2, 20], [3, 20], [4, 8], [5, 4]]}
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (3, 40)


def test_rows_without_a_plan_are_skipped():
    book = logbook((0, float("inf")), (1, None), (2, 7))
    assert curves(plot_convergence(book)) == {"run": [[2, 7]]}


def test_the_logbook_of_a_stock_deap_loop():
    book = [{"gen": gen, "nevals": 5, "min": best} for gen, best in enumerate((9, 11, 6))]
    assert curves(plot_convergence(book, x="evaluations")) == {"run": [[5, 9], [15, 6]]}


def test_saved_seeds_are_pooled_but_comparisons_are_not(workshop, tmp_path):
    places = [tmp_path / name for name in ("a", "b", "c.xlsx")]
    for seed, place in enumerate(places):
        save_result(workshop.result(seed=seed, bound=170 + seed), place)
    ax = plot_convergence(places)
    assert (list(curves(ax)), level(ax)) == (["gal (3 runs)"], [172])
    assert list(curves(plot_convergence(places[:2]))) == ["a", "b"]
    assert list(curves(plot_convergence(places, pool=False))) == ["a", "b", "c.xlsx"]
    assert list(curves(plot_convergence([workshop.result()] * 3))) == ["gal 1", "gal 2", "gal 3"]


def test_the_level_line(workshop):
    optimal = workshop.result(status="optimal", bound=179)
    assert plot_convergence(optimal).texts[0].get_text() == "Dashed line: optimum 179"
    assert level(plot_convergence(optimal, reference=150)) == [150]
    changed = workshop.result(workshop.plan(load(workshop.tables(price=1))), bound=50)
    assert level(plot_convergence([optimal, changed])) == []


def test_an_experiment_has_a_panel_for_each_problem(experiment):
    east, west = plot_convergence(experiment).figure.axes
    assert curves(east) == curves(west) == {"=gal (2 runs)": [[0, 30], [1, 9]]}
    assert (level(east), level(west)) == ([5], [2])


def test_one_axes_takes_one_problem_at_a_time(experiment):
    ax = Figure().add_subplot()
    with pytest.raises(InputError, match="pick one of 'east', 'west'"):
        plot_convergence(experiment, ax=ax)
    assert plot_convergence(experiment, problem="west", ax=ax) is ax
    plot_convergence({"mine": logbook((0, 12))}, ax=ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["=gal (2 runs)", "mine"]
    assert len({line.get_color() for line in ax.lines if line.get_gid()}) == 2


def test_failed_runs_are_left_out_with_a_warning(experiment):
    (experiment / "logbooks" / "east1.csv").write_text("gen,seconds,best\n")
    with pytest.warns(UserWarning, match="1 of 4 runs"):
        assert curves(plot_convergence(experiment)) == {"=gal": [[0, 40], [1, 9]]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": "gen"}, "x must be"),
        ({"x": "evaluations"}, "no logbook has values for evaluations"),
        ({"y": "bset"}, "the columns with numbers are gen, seconds, best"),
        ({"problem": "north"}, "there are 'east', 'west'"),
        ({"reference": float("nan")}, "finite number"),
        ({"runs": []}, "nothing to plot"),
        ({"runs": 3}, "not int"),
        ({"runs": "nowhere"}, "no such folder"),
    ],
)
def test_bad_arguments(arguments, message, experiment):
    with pytest.raises(InputError, match=message):
        plot_convergence(**{"runs": experiment, **arguments})


def test_a_runs_table_of_another_kind_is_refused(tmp_path):
    (tmp_path / "runs.csv").write_text("run,distance\n1,5\n")
    with pytest.raises(InputError, match="has no column problem, configuration"):
        plot_convergence(tmp_path)


def test_a_far_bound_is_named_so_that_it_does_not_flatten_the_curves(workshop):
    ax = plot_convergence(workshop.result(bound=50))
    assert (level(ax), ax.texts[0].get_text()) == ([], "Lower bound 50, below the picture")
    assert ax.get_ylim()[0] > 170
    assert level(plot_convergence(workshop.result(), reference=50)) == [50]


def test_a_plan_is_drawn_at_the_second_it_was_found():
    book = [
        {"seconds": 10, "best": 9, "best_seconds": 2},
        {"seconds": 20, "best": 7, "best_seconds": 13},
    ]
    assert curves(plot_convergence(book, x="seconds")) == {"run": [[2, 9], [13, 7], [20, 7]]}


def test_another_column_is_drawn_as_logged_and_a_stopped_run_drops_out():
    books = [
        [{"gen": gen, "best": 9, "$x^{": value} for gen, value in enumerate(values)]
        for values in ([2, 50, 4], [4, 0])
    ]
    ax = plot_convergence({"gal": books}, y="$x^{")
    assert curves(ax) == {"gal (2 runs)": [[0, 3], [1, 25], [2, 4]]}
    assert (ax.get_ylabel(), ax.get_yscale()) == ("$x^{", "linear")
    ax.figure.draw_without_rendering()  # The name is not taken for TeX.


def test_a_known_cost_is_marked_only_beside_costs(experiment):
    assert level(plot_convergence(experiment, y="seconds")) == []
    assert level(plot_convergence(experiment, y="seconds", reference=2)) == [2]


def test_chapters_and_objectives_of_a_deap_logbook_are_columns():
    book = tools.Logbook()
    for gen, lowest in enumerate([(9, 0.5), (7, 0.6)]):
        book.record(gen=gen, fitness={"low": np.array(lowest)}, min=(lowest[0],))
    assert curves(plot_convergence(book)) == {"run": [[0, 9], [1, 7]]}
    assert curves(plot_convergence(book, y="fitness_low_2")) == {"run": [[0, 0.5], [1, 0.6]]}


@pytest.mark.parametrize(
    "text", ["gen,nevals,min\n0,5,9.5\n\n1,5,7\n", "\ufeffgen;best;note\r\n0;9,5;a\r\n1;7;\r\n"]
)
def test_a_logbooks_csv_file(text, tmp_path):
    (tmp_path / "mine.CSV").write_text(text, "utf-8")
    assert curves(plot_convergence(tmp_path / "mine.CSV")) == {"mine": [[0, 9.5], [1, 7]]}


def test_the_csv_files_of_a_plan_and_of_an_experiment(workshop, experiment, tmp_path):
    save_result(workshop.result(bound=170), tmp_path / "monday")
    ax = plot_convergence(tmp_path / "monday" / "logbook.csv")
    assert (curves(ax), level(ax)) == (curves(plot_convergence(tmp_path / "monday")), [170])
    files = sorted(experiment.glob("logbooks/east*"))
    assert list(curves(plot_convergence(files))) == ["east1", "east2"]
    assert len(plot_convergence(experiment / "runs.csv").figure.axes) == 2


@pytest.mark.parametrize("content", [b"", b"gen,best\n", b"a,b\n1,2\n", b"PK\x03\x04", b'gen,"\n0'])
def test_a_csv_file_that_is_no_logbook_is_refused(content, tmp_path):
    (tmp_path / "other.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"nothing to plot|other\.csv"):
        plot_convergence(tmp_path / "other.csv")
