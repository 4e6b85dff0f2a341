"""The recipes of docs/evaluation.md, with the real Xopt and libEnsemble."""

import numpy as np
import pytest
from gest_api.vocs import VOCS

from pyniche.gest import Generator

from support import HIMMELBLAU_MINIMA, found, himmelblau, python

pytestmark = pytest.mark.filterwarnings("ignore")  # the drivers' own
BOUNDS = {"a": [-6, 6], "b": [-6, 6]}


def simulate(inputs):
    x = [inputs["a"], inputs["b"]]
    return {"f": float(himmelblau(x)), "is_hot": bool(x[0] > 5), "trace": [1, 2]}


def test_xopt_runs_and_resumes():
    from xopt import Evaluator, Xopt

    vocs = VOCS(
        variables=BOUNDS, objectives={"f": "MINIMIZE"}, constraints={"is_hot": ["LESS_THAN", 0.5]}
    )
    evaluator = Evaluator(function=simulate)
    first = Xopt(generator=Generator(vocs, rng=0), evaluator=evaluator)
    for _ in range(60):
        first.step()
    assert first.generator.result().nfev == 60
    second = Xopt(generator=Generator(vocs, rng=1), evaluator=evaluator, data=first.data)
    assert second.generator.result().fun == first.generator.result().fun
    for _ in range(200):
        second.step()
    assert found(second.generator.result(), HIMMELBLAU_MINIMA, 0.01) == 4


def test_libensemble_tells_every_result(tmp_path):
    script = f"""
from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs
from pyniche.gest import Generator

def simulate(inputs, **_):
    return {{"f": inputs["a"] ** 2 + inputs["b"] ** 2}}

vocs = VOCS(variables={BOUNDS}, objectives={{"f": "MINIMIZE"}})
generator = Generator(vocs, rng=0)
ensemble = Ensemble(
    libE_specs=LibeSpecs(nworkers=2, comms="local", gen_on_manager=True, final_gen_send=True),
    sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
    gen_specs=GenSpecs(generator=generator, vocs=vocs, batch_size=4),
    alloc_specs=AllocSpecs(alloc_f=only_persistent_gens),
    exit_criteria=ExitCriteria(sim_max=20),
)
history = ensemble.run()[0]
print(generator.result().nfev, generator.result().fun, history["f"][history["sim_ended"]].min())
"""
    run = python("-c", script, cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    nfev, ours, theirs = np.array(run.stdout.split()[-3:], float)
    assert (nfev, ours) == (20, theirs)
