"""The cases of the benchmark `short_rigs`, on a few seeds."""

import pytest

from problems import short_rigs


@pytest.mark.parametrize("name", short_rigs.CASES)
def test_the_case_holds(name):
    assert all(map(short_rigs.CASES[name], range(2)))
