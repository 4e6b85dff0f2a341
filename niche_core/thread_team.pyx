"""Threads that share the batches of the loop in C.

A cheap batch takes microseconds, less than waking a thread does. So a thread spins for a moment
before it sleeps. Each takes a fixed range of rows, which then stay in its cache.
"""

from threading import Thread

import numpy as np

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.pythread cimport (
    NOWAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock
)
from cpython.time cimport perf_counter
from libc.math cimport INFINITY, NAN, isnan

from niche_core.interrupt cimport PATIENCE, poll_interrupt
from niche_core.objective cimport next_piece, raise_if_swallowed
from niche_core.residuals cimport sum_of_squares, write_derivatives


cdef extern from "pythread.h" nogil:
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds, int signals)

cdef double SPIN = 2e-4                # seconds
cdef double WORTH_SHARING = 2e-5       # seconds; a quicker batch is done sooner by one thread
cdef Py_ssize_t CACHED_NUMBERS = 1024  # of a piece, which is moved, mapped and evaluated in L1


cdef bint _wait_for(PyThread_type_lock lock) noexcept nogil:
    """False if it was not released within some 50 ms."""
    cdef double stop = perf_counter() + SPIN
    while not PyThread_acquire_lock(lock, NOWAIT_LOCK):
        if perf_counter() > stop:
            return PyThread_acquire_lock_timed(lock, <long long>(1e6 * PATIENCE), False)
    return True


cdef bint _take_back(Share share) noexcept nogil:
    share.is_out = share.is_out and not _wait_for(share.ended)
    return not share.is_out


cdef void _digest(Work work, Share share) noexcept nogil:
    (<Method>work.method).digest(share.first, share.first + share.done, work.value)


@cython.final
cdef class Share:
    def __cinit__(self):
        self.piece = 1
        self.begun, self.ended = PyThread_allocate_lock(), PyThread_allocate_lock()
        if self.begun == NULL or self.ended == NULL:
            raise MemoryError
        PyThread_acquire_lock(self.begun, NOWAIT_LOCK)
        PyThread_acquire_lock(self.ended, NOWAIT_LOCK)

    def __dealloc__(self):
        if self.begun != NULL:
            PyThread_free_lock(self.begun)
        if self.ended != NULL:
            PyThread_free_lock(self.ended)


@cython.final
cdef class ThreadTeam:
    """The calling thread and `workers` - 1 helpers, which live until `dismiss`."""

    def __init__(self, Objective objective, Py_ssize_t workers, int residuals=0, int slopes=0):
        """The objective gives so many `residuals`, each with so many `slopes`: d or none."""
        self.objective, self.helpers = objective, []
        self.shares = [Share() for _ in range(workers)]
        self.slots = <PyObject**>PyMem_Malloc(workers * sizeof(PyObject*))
        if self.slots == NULL:
            raise MemoryError
        for slot, share in enumerate(self.shares):
            self.slots[slot] = <PyObject*>share
        self.workers, self.row_seconds = workers, INFINITY
        self.has_vectors, self.outputs.residual_count = residuals or slopes, residuals
        self.outputs.derivative_count = slopes + slopes * slopes if residuals else slopes
        if self.has_vectors:
            self.grow(1)
            for share in self.shares:
                (<Share>share).jac = np.empty(max(residuals * slopes, 1))
        try:
            for share in self.shares[1:]:
                helper = Thread(target=self._serve, args=(share,), daemon=True)
                helper.start()
                self.helpers.append(helper)
        except BaseException:
            self.dismiss()
            raise

    def __dealloc__(self):
        PyMem_Free(self.slots)

    def dismiss(self):
        cdef Share share
        self.is_dismissed = True
        for share in self.shares[1:]:
            PyThread_release_lock(share.begun)
        for helper in self.helpers:
            helper.join()

    def _serve(self, Share share):
        while not self.is_dismissed:
            try:
                with nogil:
                    while _wait_for(share.begun) and not self.is_dismissed:
                        if self.is_digesting:
                            _digest(self.work, share)
                        else:
                            self.work_off(share, False)
                        PyThread_release_lock(share.ended)
            except BaseException as error:
                share.error, self.is_halted = error, True
                PyThread_release_lock(share.ended)

    cdef double now(self) noexcept nogil:
        return (<Share>self.slots[0]).now

    cdef int evaluate(self, Py_ssize_t n, Work work) except -1 nogil:
        cdef Py_ssize_t slot, first = 0, stop
        if self.has_vectors and n > self.residuals.shape[0]:
            self.grow(n)
        self.work, self.is_halted, self.is_digesting = work, False, False
        self.count = self.workers if n * self.row_seconds > WORTH_SHARING else 1
        for slot in range(self.count):
            stop = (n * (slot + 1) + self.count - 1) // self.count
            (<Share>self.slots[slot]).first, (<Share>self.slots[slot]).size = first, stop - first
            (<Share>self.slots[slot]).done, first = 0, stop
        self.send_out()
        cdef double start = perf_counter() if self.workers > 1 else 0
        try:
            self.work_off(<Share>self.slots[0], True)
            self.row_seconds = (self.now() - start) / max((<Share>self.slots[0]).done, 1)
            return self.collect()
        finally:
            self.is_halted = True
            self.wait()

    cdef void digest(self) noexcept nogil:
        self.is_digesting = True
        self.send_out()
        _digest(self.work, <Share>self.slots[0])
        self.wait()

    cdef void send_out(self) noexcept nogil:
        cdef Py_ssize_t slot
        for slot in range(1, self.count):
            if (<Share>self.slots[slot]).size:
                (<Share>self.slots[slot]).is_out = True
                PyThread_release_lock((<Share>self.slots[slot]).begun)

    cdef void wait(self) noexcept nogil:
        cdef Py_ssize_t slot
        for slot in range(1, self.count):
            while not _take_back(<Share>self.slots[slot]):
                pass

    cdef int collect(self) except -1 nogil:
        cdef Py_ssize_t slot
        for slot in range(1, self.count):
            while not _take_back(<Share>self.slots[slot]):
                poll_interrupt(&self.interrupt_due)
            if (<Share>self.slots[slot]).error is not None:
                with gil:
                    raise (<Share>self.slots[slot]).error
        return 0

    cdef int work_off(self, Share share, bint is_caller) except -1 nogil:
        cdef Work work = self.work
        cdef Py_ssize_t row, rows, dim = (<Box>work.box).dim
        cdef double before
        cdef double* x
        while share.done < share.size and not self.is_halted:
            row, rows = share.first + share.done, share.size - share.done
            rows = rows if self.objective.wants_batches else min(rows, share.piece)
            x = work.x + (row if work.deferred == NULL else share.first) * dim
            if self.has_vectors:
                rows = 1  # so that an error loses no finished point
                self.evaluate_vectors(row, x, &share.jac[0])
            else:
                self.evaluate_piece(row, rows, x)
            raise_if_swallowed()  # the values of this piece are then garbage
            share.done += rows
            before, share.now = share.now, perf_counter()
            share.piece = next_piece(share.piece, share.now - before)
            if share.now >= work.deadline:
                break
            if is_caller and share.now >= self.interrupt_due:
                poll_interrupt(&self.interrupt_due)
        return 0

    cdef int grow(self, Py_ssize_t n) except -1 with gil:
        self.derivatives = np.empty((n, max(self.outputs.derivative_count, 1)))
        self.residuals = np.empty((n, max(self.outputs.residual_count, 1)))
        self.outputs.residuals = &self.residuals[0, 0]
        self.outputs.derivatives = &self.derivatives[0, 0]
        return 0

    cdef int evaluate_vectors(self, Py_ssize_t row, double* x, double* jac) except -1 nogil:
        """A derivative that is NaN fails its evaluation."""
        cdef int dim = <int>(<Box>self.work.box).dim, m = <int>self.outputs.residual_count
        cdef double* value = self.work.value + row
        cdef double* residuals = &self.residuals[row, 0]
        cdef Py_ssize_t i
        if self.outputs.derivative_count == 0:
            jac = NULL
        elif m == 0:
            jac = &self.derivatives[row, 0]
        self.objective.evaluate_vectors(dim, x, max(m, 1), residuals if m else value, jac)
        if m:
            value[0] = sum_of_squares(m, residuals)
        if m and jac:
            write_derivatives(m, dim, residuals, jac, &self.derivatives[row, 0])
        for i in range(max(m, 1) * dim if jac else 0):
            if isnan(jac[i]):
                value[0] = NAN
        return 0

    cdef int evaluate_piece(self, Py_ssize_t row, Py_ssize_t rows, double* x) except -1 nogil:
        cdef Py_ssize_t dim = (<Box>self.work.box).dim, axes = (<Box>self.work.box).unit_dim
        cdef Py_ssize_t most = 1 + CACHED_NUMBERS // dim, stop = row + rows
        if self.work.deferred == NULL or self.objective.wants_batches:
            most = rows
        while row < stop:
            rows = min(most, stop - row)
            if self.work.deferred != NULL:
                (<Method>self.work.method).complete(row, row + rows)
                (<Box>self.work.box).from_unit(rows, self.work.deferred + row * axes, x)
            self.objective.evaluate(rows, <int>dim, x, self.work.value + row)
            row += rows
        return 0
