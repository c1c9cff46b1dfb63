"""The compiler settings that every kernel shares, and their cache on disk."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core.caching import FunctionCache
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler import Compiler
from platformdirs import user_cache_path

from elb.kernels.compiler import HelperCompiler, KernelCompiler

# No fastmath: it would delete NaN tests and let the compiler reorder sums. Vector code is
# written out in simd.py instead.
_FLAGS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_DISABLED = "elb's kernels are vector code that only runs compiled: unset NUMBA_DISABLE_JIT"
KERNEL_FOLDERS = ("kernels", "methods")

# What numba makes of a function. numba has no types for it.
Compiled: TypeAlias = Any


@cache
def source_digest() -> str:
    """Return a hash of every file that holds a kernel."""
    digest = hashlib.sha256()
    for folder in KERNEL_FOLDERS:
        for path in sorted((Path(__file__).parents[1] / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def processor() -> tuple[str, str]:
    """Return the processor that kernels are compiled for, and its instruction sets."""
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    return name or get_host_cpu_name(), get_host_cpu_features() if features is None else features


@cache
def _cache_folder() -> str | None:
    # numba misses a changed callee in another file, so each state of the source gets a folder.
    # So does each processor: two that save at once could file one's code under the other's name.
    name, features = processor()
    target = f"{name}-{hashlib.sha256(features.encode()).hexdigest()[:8]}"
    try:
        root = Path(numba.config.CACHE_DIR or user_cache_path("elb") / "kernels")
        folder = root / source_digest() / target
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return os.fspath(folder)


class _ForgivingCache(FunctionCache):
    """A cache whose troubles cost a compilation, and never a result."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            loaded = super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # Processes that compile at the same moment can file one's code under the other's types.
        return loaded if loaded and tuple(loaded.signature.args) == tuple(signature) else None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)


def check_enabled() -> None:
    if numba.config.DISABLE_JIT:
        raise RuntimeError(_DISABLED)


class _Disabled:
    """Stands in for a kernel when numba is switched off, so that importing elb still works."""

    def __call__(self, *_: object) -> NoReturn:
        raise RuntimeError(_DISABLED)

    compile = __call__


def _cached(function: Callable[..., object], pipeline: type) -> Compiled:
    if numba.config.DISABLE_JIT:
        return _Disabled()
    compiled = numba.njit(pipeline_class=pipeline, **_FLAGS)(function)
    folder = _cache_folder()
    if folder:
        # numba reads this setting as a cache is made; other libraries' kernels keep their own.
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = folder
        try:
            compiled._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = previous
    return compiled


def kernel(function: Callable[..., object]) -> Compiled:
    """Compile a hot loop that Python calls. It cannot allocate, so it counts no references."""
    return _cached(function, KernelCompiler)


def scalar_kernel(function: Callable[..., object]) -> Compiled:
    """Compile plain loops with all of numba's passes, which lift tests of the norm out of them."""
    return _cached(function, Compiler)


def helper(function: Callable[..., object]) -> Compiled:
    """Compile a function that only kernels call."""
    return numba.njit(pipeline_class=HelperCompiler, no_cpython_wrapper=True, **_FLAGS)(function)


def inline(function: Callable[..., object]) -> Compiled:
    """Compile a function that is pasted into the kernels that call it."""
    return numba.njit(
        pipeline_class=HelperCompiler, no_cpython_wrapper=True, forceinline=True, **_FLAGS
    )(function)
