"""The loop that asks, evaluates and tells without leaving C."""

from cpython.ref cimport PyObject
from cpython.time cimport perf_counter
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from niche_core.cost cimport cost_of, has_failed
from niche_core.engine cimport Engine
from niche_core.evaluations cimport Rows
from niche_core.geometry.rows cimport copy_row
from niche_core.thread_team cimport Share, ThreadTeam, Work


def run(Engine engine, ThreadTeam team, double seconds, double deadline=INFINITY):
    """Ask, evaluate and tell natural batches for about `seconds`. False if none is left.

    A batch is broken off only at the `deadline`, by `perf_counter`.
    """
    cdef double stop = min(perf_counter() + seconds, deadline)
    cdef bint more
    with nogil:
        while (more := step(engine, team, deadline)) and team.now() < stop:
            pass
    return more


cdef int step(Engine engine, ThreadTeam team, double deadline) except -1 nogil:
    cdef Py_ssize_t n = engine.batch_size(-1)
    if n == 0:
        return False
    cdef const double* deferred = NULL
    cdef bint may_defer = not (engine.box.is_confined or team.has_vectors)
    if not (may_defer and engine.method.defer(n, &deferred, &engine.ticket[0])):
        engine.propose(n, &engine.unit[0, 0], &engine.ticket[0], &engine.x[0, 0])
    if not (engine.method.needs_no_rows or team.has_vectors):
        engine.open_rows(n)
    cdef Work work = Work(
        <PyObject*>engine.method, <PyObject*>engine.box, deferred, &engine.x[0, 0], &engine.cost[0],
        deadline,
    )
    try:
        team.evaluate(n, work)
    finally:
        engine.next_id += n
        if team.has_vectors:
            settle_vectors(engine, team, engine.next_id - n)
        else:
            settle(engine, team, deferred, engine.next_id - n)
    return True


cdef int settle(Engine engine, ThreadTeam team, const double* deferred, int64_t id) except -1 nogil:
    """Tell the rows that the team has done, and release the others. `id` is the first's."""
    cdef const double* unit = deferred if deferred else &engine.unit[0, 0]
    cdef double* cost = &engine.cost[0]
    cdef const int64_t* ticket = &engine.ticket[0]
    cdef Py_ssize_t slot, first, done
    cdef Rows rows
    if engine.method.needs_no_rows:
        for slot in range(team.count):
            price(engine, (<Share>team.slots[slot]).done, cost + (<Share>team.slots[slot]).first)
    if deferred and team.count > 1:
        team.digest()
    for slot in range(team.count):
        first, done = (<Share>team.slots[slot]).first, (<Share>team.slots[slot]).done
        rows = Rows(
            done, engine.evaluations.count + 1, unit + first * engine.box.unit_dim, cost + first
        )
        if engine.method.needs_no_rows:
            engine.evaluations.count += done
        elif done:
            rows = write(engine, rows, id + first)
        engine.method.absorb(rows, ticket + first)
        engine.release((<Share>team.slots[slot]).size - done, ticket + first + done)
    return 0


cdef int settle_vectors(Engine engine, ThreadTeam team, int64_t id) except -1 nogil:
    """One by one, so that a model sees no vector before its turn."""
    cdef Py_ssize_t slot, first, done, i, row
    cdef Rows rows
    for slot in range(team.count):
        first, done = (<Share>team.slots[slot]).first, (<Share>team.slots[slot]).done
        for i in range(first, first + done):
            row = engine.open_rows(1)
            rows = write(engine, Rows(1, 0, &engine.unit[i, 0], &engine.cost[i]), id + i)
            engine.evaluations.add_vectors(row, team.outputs, i)
            engine.method.absorb(rows, &engine.ticket[i])
        engine.release((<Share>team.slots[slot]).size - done, &engine.ticket[0] + first + done)
    return 0


cdef void price(Engine engine, Py_ssize_t n, double* value) noexcept nogil:
    """Count evaluations that get no rows, and turn their values into costs."""
    cdef Py_ssize_t i, failed = 0
    cdef double sign = engine.evaluations.sign
    for i in range(n):
        failed += has_failed(value[i], 0)
        value[i] = cost_of(sign * value[i], 0)
    engine.nfev += n
    engine.nfail += failed


cdef Rows write(Engine engine, Rows values, int64_t id) noexcept nogil:
    """The objective may have written to its points, so they are worked out again."""
    cdef Py_ssize_t i, row = engine.evaluations.size, n = values.count
    copy_row(n * engine.box.unit_dim, values.x, &engine.evaluations.unit[row, 0])
    engine.place(n, id, values.x, &engine.evaluations.x[row, 0])
    for i in range(n):
        engine.evaluations.id[row + i] = id + i
    engine.evaluations.commit(n, values.cost, NULL)
    engine.charge(row)
    return engine.evaluations.rows(row, n)
