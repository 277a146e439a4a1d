from itertools import pairwise

import numpy as np
import pytest
from click.testing import CliRunner
from deap import tools
from matplotlib.figure import Figure

from gal_deap.cli.main import main
from gal_deap.errors import InputError
from gal_deap.tables.load import load
from gal_deap.tables.writing.plan_tables import save_result
from gal_deap.views import plot_boxes, plot_convergence, plot_targets, save_picture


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


@pytest.fixture
def study(tmp_path):
    """Two problems, of which only `east` has a reference. One run of `b` found no plan."""
    (tmp_path / "logbooks").mkdir()
    rows = ["run,problem,configuration,status,cost,objective,reference,lower_bound"]
    for run, (problem, label, reference, points) in enumerate(
        [
            ("east", "a", 100, [(1, 150), (2, 100)]),
            ("east", "b", 100, [(3, 104)]),
            ("west", "a", "", [(1, 30), (4, 20)]),
            ("west", "b", "", []),
        ]
    ):
        outcome = f"feasible,7,{points[-1][1]}" if points else "no_plan,,"
        rows.append(f"{run},{problem},{label},{outcome},{reference},1")
        lines = [f"{gen},{seconds},{best}\n" for gen, (seconds, best) in enumerate(points)]
        (tmp_path / "logbooks" / f"{run}.csv").write_text("gen,seconds,best\n" + "".join(lines))
    (tmp_path / "runs.csv").write_text("\n".join(rows))
    return tmp_path


def medians(ax):
    return [line.get_xdata()[0] for line in ax.lines if line.get_linewidth() == 1.6]


def test_gaps_are_to_the_reference_or_else_the_best_run_but_never_to_a_bound(study):
    with pytest.warns(UserWarning, match="left out 1 of 4 runs"):
        east, west = plot_convergence(study, y="gap").figure.axes
    assert curves(east) == {"a": [[0, 50], [1, 0]], "b": [[0, 4]]}
    assert curves(west) == {"a": [[0, 50], [1, 0]]}
    assert "20 (best of these runs)" in " ".join(west.texts[0].get_text().split())


def test_gaps_from_a_given_reference():
    book = logbook((0, -5), (1, -12))
    assert curves(plot_convergence(book, y="gap", reference=-10)) == {"run": [[0, 50], [1, -20]]}
    with pytest.raises(InputError, match="no relative gaps"):
        plot_convergence(book, y="gap", reference=0)
    own = [{"gen": 0, "best": 9, "gap": 3}]
    assert curves(plot_convergence(own, y="gap")) == {"run": [[0, 3]]}


def test_runs_on_different_data_have_no_common_best(workshop):
    changed = workshop.result(workshop.plan(load(workshop.tables(price=1))))
    with pytest.raises(InputError, match="different data"):
        plot_convergence([workshop.result(), changed], y="gap")


@pytest.mark.parametrize(("last", "scale"), [(101, "log"), (100, "symlog"), (99, "symlog")])
def test_a_log_axis_shows_gaps_of_zero_and_less(last, scale):
    book = logbook((0.1, 900), (1, 110), (10, last))
    ax = plot_convergence(book, y="gap", reference=100, log_x=True, log_y=True)
    assert (ax.get_xscale(), ax.get_yscale()) == ("symlog", scale)
    assert ax.get_ylim()[0] < last - 100 < 800 < ax.get_ylim()[1]
    assert plot_convergence(book, x="seconds", log_x=True).get_xscale() == "log"
    assert [plot_convergence(book, log_y=log).get_yscale() for log in (None, False)] == [
        "log",
        "linear",
    ]


def test_boxes_are_of_the_objective_and_count_the_runs_without_a_plan(study):
    east, west = plot_boxes(study).figure.axes
    assert (medians(east), medians(west)[0]) == ([100, 104], 20)
    assert west.get_yticklabels()[1].get_text() == "b\n1 of 1 without a plan"
    (together,) = plot_boxes(study, y="gap").figure.axes
    assert medians(together) == [0, 4]
    assert medians(plot_boxes(study, y="seconds", problem="east")) == [2, 3]
    books = [logbook((0, 50), (1, best)) for best in (1, 2, 9)]
    assert medians(plot_boxes({"mine": books})) == [2]


def test_the_share_of_targets_reached_counts_a_run_without_a_plan(study):
    assert curves(plot_targets(study, targets=[0.5, 0])) == {
        "a (2 runs)": [[1, 50], [2, 75], [4, 100]],
        "b (2 runs)": [[1, 0], [3, 25], [4, 25]],
    }
    one = plot_targets(study, targets=np.float64(0.04), problem="east", x="generation")
    assert curves(one) == {"a (1 run)": [[0, 0], [1, 100]], "b (1 run)": [[0, 100], [1, 100]]}


def test_a_failed_run_is_no_miss(study):
    table = study / "runs.csv"
    table.write_text(table.read_text().replace("no_plan", "failed"))
    with pytest.warns(UserWarning) as caught:
        assert curves(plot_targets(study, targets=0.5))["b (1 run)"][-1] == [4, 100]
    assert [str(warning.message) for warning in caught] == [
        "left out 1 of 4 runs, which failed",
        "b has no run on west, unlike others",
    ]


@pytest.mark.parametrize(
    ("plot", "arguments", "message"),
    [
        (plot_targets, {"targets": []}, "must be gaps"),
        (plot_targets, {"targets": "1%"}, "must be gaps"),
        (plot_targets, {"x": "evaluations"}, "no logbook has values for evaluations"),
        (plot_targets, {"reference": 5}, "cannot hold for 2 problems"),
        (plot_targets, {"width": 0}, "2.5 to 30 inches"),
        (plot_boxes, {"width": float("nan")}, "2.5 to 30 inches"),
        (plot_boxes, {"y": "bset"}, "no run has a value for bset"),
        (plot_boxes, {"runs": []}, "nothing to plot"),
    ],
)
def test_bad_arguments_for_boxes_and_targets(plot, arguments, message, study):
    with pytest.raises(InputError, match=message):
        plot(**{"runs": study, **arguments})


@pytest.mark.parametrize("plot", [plot_convergence, plot_targets])
@pytest.mark.parametrize("layout", ["new", None, "constrained"])
def test_curves_differ_in_grey_and_the_legend_is_whole_and_covers_none(plot, layout):
    books = {f"configuration {n}": logbook((0, 9), (1, 9 - n), (2, 9 - n)) for n in range(5)}
    ax = None if layout == "new" else Figure((4, 3.5), layout=layout).add_subplot()
    ax = plot(books, ax=ax)
    lines = [line for line in ax.lines if line.get_gid()]
    assert len({line.get_marker() for line in lines}) == 5
    assert lines[0].get_linestyle() != lines[1].get_linestyle()
    ax.figure.draw_without_rendering()
    legend = (ax.get_legend() or ax.figure.legends[0]).get_window_extent()
    assert 0 <= legend.y0 < legend.y1 <= ax.xaxis.label.get_window_extent().y0
    assert 0 <= legend.x0 < legend.x1 <= ax.figure.bbox.width


def test_a_column_holds_long_names_and_large_costs_without_overlaps():
    books = {f"{'a long name ' * 5}{n}": logbook((0, 204_302_393 + n * 9e6)) for n in range(3)}
    ax = plot_boxes(books, reference=204_000_000)
    ax.figure.draw_without_rendering()
    assert ax.figure.get_figwidth() == 3.4
    lowest, highest = ax.get_xlim()
    shown = [text for text in ax.get_xticklabels() if lowest <= text.get_position()[0] <= highest]
    boxes = [text.get_window_extent() for text in shown]
    assert len(boxes) > 1 and all(left.x1 < right.x0 for left, right in pairwise(boxes))
    assert ax.texts[0].get_window_extent().x1 <= ax.figure.bbox.width


def test_a_pdf_has_no_type_3_font(tmp_path):
    save_picture(plot_convergence(logbook((0, 2), (1, 1))), tmp_path / "a.pdf")
    content = (tmp_path / "a.pdf").read_bytes()
    assert b"/CIDFontType2" in content and b"/Type3" not in content


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--y gap --problem east --log-x --log-y --width 5", 'width="360pt"'),
        ("--kind boxes --y gap --log-x", "Gap to best known (log)"),
        ("--kind targets", "Seconds"),
        ("--kind targets --target 0.02 --target 0.2 --x generation", "Within 20% and 2%"),
    ],
)
def test_the_command_draws_runs(options, words, study):
    line = ["plot", str(study), "--out", str(study / "a.svg"), *options.split()]
    assert CliRunner().invoke(main, line, catch_exceptions=False).exit_code == 0
    assert words in (study / "a.svg").read_text("utf-8")
    refused = CliRunner().invoke(main, [*line, "--kind", "boxes", "--target", "1"])
    assert "does not apply to --kind boxes" in refused.stderr
