# One double orders all evaluations: feasible values, then violations, then failures (+inf).
#
# A violation is stored in the top four binades, where only its order and 43 bits of it survive. So
# "feasible beats infeasible" needs no second number in any method, and no penalty weight.

from libc.math cimport INFINITY, isfinite, isnan, nextafter
from libc.stdint cimport uint64_t


cdef extern from *:
    const double INFEASIBLE "0x1p1020"


cdef union Bits:
    double real
    uint64_t whole


cdef inline double cost_of_value(double value) noexcept nogil:
    return value if value < INFEASIBLE else nextafter(INFEASIBLE, 0)


cdef inline double cost_of_violation(double violation) noexcept nogil:
    cdef Bits cost, excess
    cost.real, excess.real = INFEASIBLE, max(violation, 1e-300)
    cost.whole += excess.whole >> 9
    return cost.real


cdef inline bint has_failed(double value, double violation) noexcept nogil:
    return not (isfinite(value) and not isnan(violation))  # `isnan` may give -1, and this is summed


cdef inline double cost_of(double value, double violation) noexcept nogil:
    """Even without a value, a violation shows the way back."""
    if violation > 0:
        return cost_of_violation(violation)
    return INFINITY if has_failed(value, violation) else cost_of_value(value)


cdef inline double violation_of_cost(double cost) noexcept nogil:
    cdef Bits excess, base
    excess.real, base.real = cost, INFEASIBLE
    excess.whole = (excess.whole - base.whole) << 9
    return excess.real
