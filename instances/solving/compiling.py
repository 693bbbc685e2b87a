"""How kernels are compiled.

Compiled code allocates nothing, so numba's reference counting is off: it would otherwise touch every array of
a `Shop` at every call. numba renews a cached kernel only when the kernel's own file changes. After editing a
function that kernels in other files call, delete the `__pycache__` folders.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile at the first call, and keep the code on disk if any cache folder can be written."""
    try:
        return cast(_Function, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(_Function, njit(nogil=True, **_OPTIONS)(function))


def part(function: _Function) -> _Function:
    """Compile into the kernels that call it. Called from Python, it is an ordinary function."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """A `part` that runs so often that a call would cost more than its work."""
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))
