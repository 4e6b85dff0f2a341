"""Python doors to the parts of `auto` that only compiled code can call. conftest.py builds this."""

import numpy as np

cimport niche_core.methods.auto.parameters as tuned
from niche_core.evaluations cimport STEP
from niche_core.linalg cimport cholesky, jacobi
from niche_core.methods.auto.grid cimport Grid
from niche_core.methods.auto.local.search cimport CONTINUES, LocalSearch
from niche_core.methods.auto.models.kriging cimport Kriging
from niche_core.methods.auto.models.program cimport EQUALITY, INEQUALITY, QuadraticProgram
from niche_core.methods.auto.models.quadratic cimport Quadratic
from niche_core.methods.auto.store cimport COST, Store

KERNEL = {
    "roundness": tuned.ROUNDNESS, "quartic": tuned.QUARTIC,
    "near_noise": tuned.NEAR_NOISE, "far_noise": tuned.FAR_NOISE,
}
RADIUS_SLACK = tuned.RADIUS_SLACK


def factorise(Py_ssize_t n, double[:, ::1] a):
    return cholesky.factorise(n, a.shape[1], &a[0, 0])


def solve(Py_ssize_t n, double[:, ::1] factor, double[::1] b):
    cholesky.solve_lower(n, factor.shape[1], &factor[0, 0], &b[0])
    cholesky.solve_upper(n, factor.shape[1], &factor[0, 0], &b[0])


def diagonalise(double[:, ::1] a, double[:, ::1] axes, double tolerance):
    jacobi.diagonalise(len(a), len(a), &a[0, 0], &axes[0, 0], tolerance)


def meet(Store store, number):
    store.meet(number, STEP)


def launch(LocalSearch search):
    search.launch()


def ask(LocalSearch search, most):
    rows = []
    while search.request.unasked and len(rows) < most:
        rows.append(search.request.next_row())
        search.request.take(rows[-1])
    return rows


def tell(LocalSearch search, Py_ssize_t row, cost):
    """A cost of None means that the point is lost. Return a Reason."""
    if cost is None:
        search.request.lose(row)
    else:
        search.request.answer(row, &search.request.x[row, 0], cost, search.store.latest)
    return CONTINUES if search.request.unanswered else search.advance()


def trust_region_step(Quadratic model, double[::1] x, radius, Grid grid, metric=None):
    cdef double[::1] step = np.zeros(len(x))
    model.metric = metric
    return np.asarray(step), model.minimise(&x[0], radius, grid, &step[0])


def update(Quadratic model, double[::1] step, double[::1] difference):
    model.update(&step[0], &difference[0])


def constrained_step(double[::1] gradient, hessian, normal, offset, equalities, radius):
    """The first rows are the equalities. Return the step, the forces and whether it was cut."""
    cdef QuadraticProgram program = QuadraticProgram(len(gradient))
    cdef double[::1] step = np.zeros(len(gradient))
    program.reserve(len(offset))
    program.normal, program.offset = normal.copy(), offset.copy()
    program.kind = np.where(np.arange(len(offset)) < equalities, EQUALITY, INEQUALITY).astype("u1")
    is_cut = program.minimise(&gradient[0], hessian, np.eye(len(gradient)), radius, &step[0])
    return np.asarray(step), np.asarray(program.force), is_cut


def fit(Kriging model, double[::1] x, double cost, scale, radius, most, hessian):
    """Return the rows of the table that the model rests on."""
    model.reset(scale)
    model.adapt_metric(hessian, 0)
    model.select(&x[0], radius, most, COST)
    model.prepare(scale, radius)
    rows = np.array(model.rows[:model.n])
    cdef double[::1] rise = model.store.evaluations.column("cost")[rows] - cost
    model.solve(&rise[0])
    return rows


def predict(Kriging model, double[::1] step):
    """Return the rise, its gradient and Hessian, and the points' shares in the first two."""
    local, shares = Quadratic(len(step)), np.zeros((1 + len(step), model.n))
    rise = model.expand(&step[0], local)
    model.write_shares(&step[0], shares)
    return rise, np.array(local.gradient), np.array(local.hessian), shares
