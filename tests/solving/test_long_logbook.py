"""A logbook stays small however long the run."""

import pytest
from runs import course_of, quick_solve, rewrite

from gal_deap import resume
from gal_deap.evolution.messages import News
from gal_deap.solving import journal
from gal_deap.solving.journal import Journal
from gal_deap.tables.plans import load_logbook


@pytest.fixture
def little_room(monkeypatch):
    monkeypatch.setattr(journal, "MOST_ROWS", 40)


def test_many_generations_leave_the_first_the_last_and_an_even_sample():
    kept, most = Journal.empty(8), 0
    for first in range(0, 40_000, 500):
        for island in range(8):
            gens = range(first, first + 500)
            news = News([{"gen": gen} for gen in gens], [(gen, -gen) for gen in gens[::5]])
            kept.hear(island, news)
            most = max(most, sum(map(len, kept.rows)), len(kept.improvements))
    assert most <= 21_000
    expected = [*range(125), *range(128, 40_000, 16), 39_999]
    assert [[row["gen"] for row in rows] for rows in kept.rows] == [expected] * 8
    assert min(cost for _, cost in kept.improvements) == -39_995


@pytest.mark.parametrize("islands", [1, 2])
def test_the_rows_kept_are_true_and_the_same_after_a_resume(tmp_path, islands, request):
    whole = course_of(quick_solve(generations=91, islands=islands))
    request.getfixturevalue("little_room")
    thinned = course_of(quick_solve(generations=91, islands=islands))
    assert 10 < len(thinned) <= 43 / islands
    assert thinned == [whole[row["gen"]] for row in thinned]
    assert thinned[-1] == whole[-1]
    quick_solve(generations=45, islands=islands, out=tmp_path)
    assert course_of(resume(tmp_path, generations=91)) == thinned


def test_free_islands_still_count_every_generation(little_room):
    result = quick_solve(stagnation=90, islands=2, population=4)
    assert len(result.logbook) <= 45
    assert result.logbook[-1]["gen"] >= 90
    assert result.logbook.select("gen") == sorted(set(result.logbook.select("gen")))


def test_a_checkpoint_with_every_row_of_a_long_run_is_thinned(tmp_path, little_room):
    def lengthen(run):
        (rows,) = run["journal"]["rows"]
        rows += [{**rows[0], "gen": gen} for gen in range(1, 1001)]
        run["states"][0]["generation"] = 1000

    quick_solve(generations=0, out=tmp_path / "plan.xlsx")
    rewrite(tmp_path / "plan.checkpoint.zip", lengthen)
    resume(tmp_path / "plan.xlsx")
    gens = [row["gen"] for row in load_logbook(tmp_path / "plan.xlsx")]
    assert gens == [0, 1, *range(32, 1000, 32), 1000]
