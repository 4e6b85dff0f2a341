from niche_core.method cimport Method


cdef class Wrapper(Method):
    cdef public Method inner
