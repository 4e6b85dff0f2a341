import itertools

import pytest

from pyniche import Optimizer, Study


@pytest.fixture(params=["optimizer", "study"])
def make(request, tmp_path):
    paths = (tmp_path / f"{number}.db" for number in itertools.count())

    def make(*arguments, rng=0, **keywords):
        if request.param == "study":
            return Study.create(next(paths), *arguments, rng=rng, **keywords)
        return Optimizer(*arguments, rng=rng, **keywords)

    return make
