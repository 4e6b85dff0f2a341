"""A C objective with parameters, compiled through cffi. The whole search then runs in C.

Which points lie on both the circle of radius 2 and the hyperbola xy = 1?
"""

import numpy as np

import pyniche

SOURCE = """
double misfit(int dim, double *x, void *user_data) {
    const double *given = user_data;
    double circle = x[0] * x[0] + x[1] * x[1] - given[0] * given[0];
    double hyperbola = x[0] * x[1] - given[1];
    return circle * circle + hyperbola * hyperbola;
}
"""

misfit = pyniche.CObjective.from_source(
    SOURCE, "misfit", signature="double (int, double *, void *)", user_data=np.array([2.0, 1.0])
)
result = pyniche.minimize(misfit, {"x": (-3, 3), "y": (-3, 3)}, budget=50_000, rng=0)
print(result.within(1e-6))
