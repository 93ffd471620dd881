"""Which instruction set the kernels use. ``SKQMC_ISA`` in the environment caps it."""

import os

cdef extern from "isa.h":
    int detect_isa()

_NAMES = ("portable", "avx2", "avx512")
cdef int _best = detect_isa()
cdef int _active = _best


cdef int active_isa() noexcept nogil:
    return _active


def available():
    """Return the names of the instruction sets that this CPU runs, the best last."""
    return _NAMES[:_best + 1]


def active():
    """Return the name of the instruction set in use."""
    return _NAMES[_active]


def use(name):
    """Use the instruction set `name`, or the best below it that this CPU runs."""
    global _active
    if name not in _NAMES:
        raise ValueError(f"SKQMC_ISA must be one of {_NAMES}; got {name!r}.")
    _active = min(_NAMES.index(name), _best)


use(os.environ.get("SKQMC_ISA") or "avx512")
