"""Decorators that compile pixel loops with numba."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from tfpeaks.core.caches import kernel_cache
from tfpeaks.core.code_digest import code_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_SETTINGS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _ForgivingCache(FunctionCache):
    """A cache whose faults cost only the time to compile again."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a cut or empty file can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # such as a disk that has filled up
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    compiled: Any = numba.njit(**_SETTINGS)(function)
    if root := kernel_cache():  # without one, every process compiles
        settings: Any = numba.config
        previous, settings.CACHE_DIR = settings.CACHE_DIR, str(root / _cache_name(function))
        with suppress(RuntimeError):
            # This is how `enable_caching` sets numba's own.
            compiled._cache = _ForgivingCache(function)  # noqa: SLF001
        settings.CACHE_DIR = previous
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _for_kernels(function, _nrt=True)  # said outright, or the caller's setting holds


def in_place(function: Function) -> Function:
    """Compile a subroutine that makes and returns no array, and so counts no references."""
    return _for_kernels(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile an `in_place` subroutine that is called too often to pay for a call."""
    # Unlike njit, this compiles no second copy for an argument that starts as a constant.
    return cast(Function, register_jitable(**_SETTINGS, _nrt=False, forceinline=True)(function))


def reduction(function: Function) -> Function:
    """Compile an `in_place` subroutine whose sums may be reordered, to use vector registers."""
    return _for_kernels(function, _nrt=False, fastmath={"reassoc", "nsz"})


def _for_kernels(function: Function, **settings: Any) -> Function:
    return cast(Function, numba.njit(**_SETTINGS, **settings, no_cpython_wrapper=True)(function))


def _cache_name(function: Callable[..., Any]) -> str:
    """Return the name of a cache folder for this state of the code and kind of processor.

    numba notices no edit outside a function's own file, and two kinds of cluster node that fill one
    folder at the same moment can be handed each other's machine code.
    """
    code = code_digest(Path(function.__code__.co_filename))
    features = get_host_cpu_features().flatten()
    identity = f"{code} {numba.__version__} {get_host_cpu_name()} {features}"
    return hashlib.sha256(identity.encode()).hexdigest()[:16]


def prepare_loading() -> None:
    """Do what numba does before it loads a process's first kernel, so that forks need not."""
    cpu_target.target_context.refresh()
