"""Eight problems from third-party simulators, whose packages are the extra `simulators`.

Measurements that no package ships are read from `$PYNICHE_DATA/simulators`, with the reference
optima. Those come from long searches, and are probably incomplete for `conformers`, `planets` and
`cassini`.
"""

import json
import os
from pathlib import Path

import numpy as np

from problems.field_problem import Builders, Problem, on_circle

simulator = BUILDERS = Builders()


def _read(name):
    if "PYNICHE_DATA" not in os.environ:
        raise SystemExit("Set PYNICHE_DATA to the folder that holds simulators/.")
    return json.loads(Path(os.environ["PYNICHE_DATA"], "simulators", name).read_text())


def measurements(key):
    return _read("measurements.json")[key]


def load(name):
    problem = BUILDERS[name]()
    problem.reference = _read("optima.json")[name]
    return problem


@simulator
def conformers():
    """MMFF94 energy (kcal/mol) of the drug alprenolol against its eight torsions alone."""
    from rdkit import Chem
    from rdkit.Chem import rdForceFieldHelpers, rdMolTransforms

    data = measurements("alprenolol")
    molecule = Chem.AddHs(Chem.MolFromSmiles(data["smiles"]))
    start = np.array(data["positions"])
    molecule.AddConformer(Chem.Conformer(len(start)), assignId=True)
    shape = molecule.GetConformer()
    shape.SetPositions(start)
    properties = rdForceFieldHelpers.MMFFGetMoleculeProperties(molecule)
    force_field = rdForceFieldHelpers.MMFFGetMoleculeForceField(molecule, properties)

    def energy(degrees):
        shape.SetPositions(start)  # so that rounding errors do not pile up
        for atoms, angle in zip(data["torsions"], degrees, strict=True):
            rdMolTransforms.SetDihedralDeg(shape, *atoms, float(angle))
        return force_field.CalcEnergy(shape.GetPositions().ravel().tolist())

    bounds = {f"torsion{i}": (-180, 180) for i in range(len(data["torsions"]))}
    return Problem(
        "conformers",
        bounds,
        gap=3,
        slack=0.05,
        radius=0.4,
        peers=["lbfgsb", "slsqp"],
        fun=energy,
        signature=lambda x: on_circle(np.radians(x)),
        periodic=list(bounds),
    )


@simulator
def cluster():
    """Seven Lennard-Jones atoms. Each of the four isomers has thousands of renumbered copies."""
    import pygmo
    from scipy.spatial.distance import pdist

    model = pygmo.problem(pygmo.lennard_jones(7))

    def sorted_distances(x):
        # The first atom is at the origin, the second on an axis, and the third in a plane.
        return np.sort(pdist(np.concatenate([[0, 0, 0, 0, 0, x[0], 0], x[1:]]).reshape(7, 3)))

    bounds = {f"x{i}": pair for i, pair in enumerate(np.transpose(model.get_bounds()))}
    return Problem(
        "cluster",
        bounds,
        gap=1,
        slack=0.01,
        radius=0.1,
        peers=["lbfgsb", "slsqp"],
        fun=lambda x: model.fitness(x)[0],
        signature=sorted_distances,
    )


@simulator
def reflectivity():
    """Two layers between silicon and heavy water, fitted to refnx's neutron data `e361r`."""
    import refnx.reflect

    path = Path(refnx.reflect.__file__).parent / "tests" / "e361r.txt"
    q, measured, error = np.loadtxt(path).T
    # A resolution of 5% of q, as a Gaussian's full width, by five-point quadrature.
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    smeared_q = np.outer(q, 1 + nodes * 0.05 / 2.355)

    def residuals(x):
        scale, background, thick1, sld1, thick2, sld2, rough1, rough2, rough3 = x
        slabs = [
            [0, 2.07, 0, 0],
            [thick1, sld1, 0, rough1],
            [thick2, sld2, 0, rough2],
            [0, 6.36, 0, rough3],
        ]
        curve = refnx.reflect.abeles(smeared_q, np.array(slabs), scale, background, threads=1)
        return (curve @ weights / weights.sum() - measured) / error

    bounds = {"scale": (0.8, 1.2), "background": (1e-7, 1e-4)}
    bounds |= {"thick1": (5, 300), "sld1": (-0.5, 6.4), "thick2": (5, 300), "sld2": (-0.5, 6.4)}
    bounds |= {f"rough{i}": (1, 15) for i in (1, 2, 3)}
    return Problem(
        "reflectivity",
        bounds,
        gap=300,
        slack=1,
        radius=1.5,
        peers=["trf", "de"],
        residuals=residuals,
        log=["background"],
    )


@simulator
def impedance():
    """The circuit L-R-(R|CPE)-((R-Wo)|CPE) on impedance.py's battery spectrum, with 1% errors."""
    from impedance.models.circuits.elements import CPE, L, Wo

    hertz, real, imaginary = np.array(measurements("battery")["rows"]).T
    measured, frequencies = real + 1j * imaginary, hertz.tolist()

    def residuals(x):
        inductance, r0, r1, q1, a1, r2, q2, a2, rw, tau = map(float, x)
        first = 1 / (1 / r1 + 1 / CPE([q1, a1], frequencies))
        second = 1 / (1 / (r2 + Wo([rw, tau], frequencies)) + 1 / CPE([q2, a2], frequencies))
        miss = (L([inductance], frequencies) + r0 + first + second - measured) / (
            0.01 * abs(measured)
        )
        return np.concatenate([miss.real, miss.imag])

    ohms, farads, exponent = (1e-4, 1), (1e-3, 1e3), (0.4, 1)
    bounds = {"L": (1e-9, 1e-5), "R0": ohms, "R1": ohms, "Q1": farads, "a1": exponent}
    bounds |= {"R2": ohms, "Q2": farads, "a2": exponent, "Rw": ohms, "tau": (0.1, 1e4)}
    return Problem(
        "impedance",
        bounds,
        gap=400,
        slack=1,
        radius=1.5,
        peers=["trf"],
        residuals=residuals,
        log=[name for name in bounds if name[0] != "a"],
    )


@simulator
def planets():
    """Two orbits fitted to radvel's velocities of HD 164922. The inner period has aliases."""
    import radvel

    path = Path(radvel.DATADIR) / "164922_fixed.txt"
    table = np.loadtxt(path, str, skiprows=1, usecols=range(4))
    days, velocity, error = table[:, :3].astype(float).T
    days, error = days - days.mean(), np.hypot(error, 2.6)  # the star's jitter, m/s
    instrument = np.unique(table[:, 3], return_inverse=True)[1]
    weight = error**-2 / np.bincount(instrument, error**-2)[instrument]

    def residuals(x):
        miss = velocity.copy()
        for period, longitude, eccentricity, omega, amplitude in np.reshape(x, (2, 5)):
            periastron = (omega - longitude) / (2 * np.pi) * period
            miss -= radvel.kepler.rv_drive(
                days, [period, periastron, eccentricity, omega, amplitude]
            )
        return (
            miss - np.bincount(instrument, weight * miss)[instrument]
        ) / error  # less each offset

    turn, bounds = (0, 2 * np.pi), {}
    for planet, periods in [("b", (300, 3000)), ("c", (20, 200))]:
        ranges = {"P": periods, "long": turn, "e": (0, 0.6), "omega": turn, "K": (0, 15)}
        bounds |= {f"{name}_{planet}": pair for name, pair in ranges.items()}
    return Problem(
        "planets",
        bounds,
        gap=60,
        slack=1,
        radius=2,
        peers=["trf", "de"],
        residuals=residuals,
        log=["P_b", "P_c"],
        periodic=["long_b", "omega_b", "long_c", "omega_c"],
    )


@simulator
def cassini():
    """ESA's Cassini 1: the change of velocity (km/s) to Saturn, against the dates of the tour."""
    from fcmaes.astro import Cassini1

    model = Cassini1()
    names = ["launch", "to_venus", "to_venus_again", "to_earth", "to_jupiter", "to_saturn"]
    return Problem(
        "cassini",
        dict(zip(names, np.c_[model.bounds.lb, model.bounds.ub], strict=True)),
        gap=8,
        slack=0.1,
        radius=1,
        peers=["cma", "de"],
        fun=model.fun,
        signature=lambda x: np.asarray(x) / [30, 30, 30, 30, 300, 1500],
    )


STAT5_MODEL = """
compartment cell = 1.4, nucleus = 0.45
species A in cell, B in cell, AA in cell, AB in cell, BB in cell
species nAA in nucleus, nAB in nucleus, nBB in nucleus
A = 207.6 * 0.693; B = 207.6 * 0.307; AA = 0; AB = 0; BB = 0; nAA = 0; nAB = 0; nBB = 0
decay = 1; export_mixed = 1; export_same = 1; import_mixed = 1; import_same = 1; phosphorylation = 1
drive := cell * phosphorylation * 1.25e-7 * exp(-decay * time)
2 A -> AA; drive * A * A
A + B -> AB; drive * A * B
2 B -> BB; drive * B * B
AA -> nAA; cell * import_same * AA
AB -> nAB; cell * import_mixed * AB
BB -> nBB; cell * import_same * BB
nAA -> 2 A; nucleus * export_same * nAA
nAB -> A + B; nucleus * export_mixed * nAB
nBB -> 2 B; nucleus * export_same * nBB
"""


@simulator
def signalling():
    """Six rates of the STAT5 model of Boehm et al. (2014), with PEtab's bounds and errors."""
    import antimony
    import roadrunner

    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    antimony.loadAntimonyString(STAT5_MODEL)
    model = roadrunner.RoadRunner(antimony.getSBMLString(antimony.getMainModuleName()))
    model.integrator.relative_tolerance, model.integrator.absolute_tolerance = 1e-8, 1e-10
    model.timeCourseSelections = ["[A]", "[B]", "[AA]", "[AB]", "[BB]"]
    data = measurements("stat5")
    measured, error = np.array(data["measured"]), np.array(data["errors"])[:, None]
    names = [
        "decay",
        "export_mixed",
        "export_same",
        "import_mixed",
        "import_same",
        "phosphorylation",
    ]

    def residuals(x):
        model.reset()
        for name, rate in zip(names, x, strict=True):
            model[name] = float(rate)
        try:
            a, b, aa, ab, bb = np.array(model.simulate(times=data["minutes"])).T
        except RuntimeError:
            return np.full(measured.size, np.nan)
        active_a, active_b = ab + 2 * 0.107 * aa, ab + 2 * 0.893 * bb
        all_a, all_b = active_a + 0.107 * a, active_b + 0.893 * b
        shares = 100 * np.array([active_a / all_a, active_b / all_b, all_a / (all_a + all_b)])
        return ((shares - measured) / error).ravel()

    return Problem(
        "signalling",
        dict.fromkeys(names, (1e-5, 1e5)),
        gap=50,
        slack=0.5,
        radius=1,
        peers=["trf"],
        residuals=residuals,
        log=names,
    )


@simulator
def arm():
    """The eight sets of joint angles that bring a UR5's flange to one pose."""
    from ikpy.chain import Chain
    from ikpy.link import OriginLink, URDFLink

    quarter = np.pi / 2
    joints = [  # each joint's offset in metres, and its roll, from the one before
        ([0, 0, 0.089159], 0),
        ([0, 0, 0], quarter),
        ([-0.425, 0, 0], 0),
        ([-0.39225, 0, 0.10915], 0),
        ([0, -0.09465, 0], quarter),
        ([0, 0.0823, 0], -quarter),
    ]
    links = [
        URDFLink(f"q{i}", offset, [roll, 0, 0], rotation=[0, 0, 1], use_symbolic_matrix=False)
        for i, (offset, roll) in enumerate(joints)
    ]
    chain = Chain([OriginLink(), *links], active_links_mask=[False] + 6 * [True])
    target = chain.forward_kinematics([0, 0.4, -1.1, 1.5, -0.7, 1.1, 0.3])
    bounds = {link.name: (-np.pi, np.pi) for link in links}
    return Problem(
        "arm",
        bounds,
        gap=1e-6,
        slack=1e-6,
        radius=0.1,
        peers=["trf"],
        residuals=lambda x: (chain.forward_kinematics([0, *x]) - target)[:3].ravel(),
        signature=on_circle,
        periodic=list(bounds),
    )
