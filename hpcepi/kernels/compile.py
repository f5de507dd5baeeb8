"""The only place that sets numba's options."""

import types
from collections.abc import Callable
from typing import Any

import numba
from numba.core.dispatcher import Dispatcher

from hpcepi.kernels.cache import KernelCache


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that may allocate arrays."""
    return _jit(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that allocates nothing, so that passing it arrays costs no reference counts."""
    return _jit(function, _nrt=False)


def inline(function: Callable[..., Any]) -> Any:
    """A small `kernel` that becomes part of each caller."""
    return _jit(function, _nrt=False, forceinline=True)


def macro(function: Callable[..., Any]) -> Any:
    """A function whose text is put in each caller before compiling, so that it has no stack frame of its own."""
    return _jit(function, _nrt=False, inline="always")


def specialise(template: Callable[..., Any], **callees: Any) -> Any:
    """A `kernel` made from `template`, with the global names in `callees` bound to other kernels.

    Passing kernels as arguments would do the same, but numba could not cache the result.
    """
    function = types.FunctionType(template.__code__, {**template.__globals__, **callees}, template.__name__)
    return kernel(function)


def _jit(function: Callable[..., Any], **options: bool | str) -> Any:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if isinstance(dispatcher, Dispatcher):  # not under NUMBA_DISABLE_JIT
        dispatcher._cache = KernelCache(function)
    return dispatcher
