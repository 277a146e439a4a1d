"""The marks of a sparse vector, interpreted. The tests of the simplex cover them compiled."""

import numpy as np

from gal_deap.engines.setups import state
from gal_deap.engines.setups.state import NONE


def test_passes_meet_every_mark_across_the_ends_of_words():
    places, vector = [0, 5, 63, 64, 127, 191], np.zeros(192)
    bits = np.zeros(state.words_for(len(vector)), dtype=np.int64)
    for place in places:
        state.add_at(vector, bits, place, 1.0)
    assert [state.next_mark(bits, place + 1) for place in [-1, *places]] == [*places, NONE]
    assert [state.previous_mark(bits, place) for place in [*places, 192]] == [NONE, *places]
    state.clear(vector, bits)
    assert not vector.any() and not bits.any()
