import inspect
import re
from functools import partial

import pytest

import gal_deap

PUBLIC = [
    value
    for package in (gal_deap, gal_deap.operators, gal_deap.study, gal_deap.views)
    for value in map(partial(getattr, package), package.__all__)
    if inspect.isfunction(value) or value is gal_deap.operators.Learning
]


@pytest.mark.parametrize("function", PUBLIC, ids=lambda function: function.__name__)
def test_every_public_function_documents_its_parameters(function):
    section = inspect.getdoc(function).partition("\nArgs:\n")[2].partition("\n\n")[0]
    documented = re.findall(r"^    (\w+): \S", section, re.MULTILINE)
    assert documented == list(inspect.signature(function).parameters)
