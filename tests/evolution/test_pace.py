from types import SimpleNamespace

import pytest

from gal_deap.evolution.hybrid import pace
from gal_deap.study import generate


@pytest.mark.parametrize(
    ("style", "congestion", "gain", "is_outclassed"),
    [
        ("busy", 0.9, 0.01, True),
        ("busy", 0.0, 0.01, False),
        ("full", 0.9, 0.01, False),
        ("full", 0.0, 0.2, True),
    ],
)
def test_a_small_gain_by_lp_ends_long_anneals_only_where_hours_are_all_there_is_to_plan(
    style, congestion, gain, is_outclassed
):
    context = SimpleNamespace(problem=generate(style, "small"), memory={})
    pace.note_congestion(context, congestion)
    pace.note_rival_gain(context, gain)
    assert pace.is_outclassed(context) == is_outclassed
