"""The marks of a sparse vector, interpreted. The tests of the simplex cover them compiled."""

import numpy as np

from gal_deap.engines.setups.compiled import marks
from gal_deap.engines.setups.compiled.tableau import NONE


def test_passes_meet_every_mark_across_the_ends_of_words():
    places, vector = [0, 5, 63, 64, 127, 191], np.zeros(192)
    bits = np.zeros(marks.words_for(len(vector)), dtype=np.int64)
    for place in places:
        marks.add_at(vector, bits, place, 1.0)
    assert [marks.next_mark(bits, place + 1) for place in [-1, *places]] == [*places, NONE]
    assert [marks.previous_mark(bits, place) for place in [*places, 192]] == [NONE, *places]
    marks.clear(vector, bits)
    assert not vector.any() and not bits.any()
