"""The compiler settings that every kernel shares, and their cache on disk."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import numba
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name
from platformdirs import user_cache_path

# No fastmath: it would delete NaN tests and let the compiler reorder sums. Vector code is
# written out in simd.py instead.
_FLAGS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_DISABLED = "elb's kernels are vector code that only runs compiled: unset NUMBA_DISABLE_JIT"
KERNEL_FOLDERS = ("kernels", "methods")

# What numba makes of a function. numba has no types for it.
Compiled: TypeAlias = Any

# disk_cache.py leans on numba's inner workings, so it is used only where it has been checked.
_IS_KNOWN_NUMBA = (0, 62) <= numba.version_info.short <= (0, 68)
if _IS_KNOWN_NUMBA:
    from elb.kernels import disk_cache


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
    if features is None:
        try:
            features = get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on some systems
            features = ""
    return name or get_host_cpu_name(), features


@cache
def _cache_folder() -> str | None:
    # numba misses a changed callee in another file, so each state of the source gets a folder.
    # So does each processor: two that save at once could file one's code under the other's name.
    name, features = processor()
    target = f"{name}-{hashlib.sha256(features.encode()).hexdigest()[:8]}-{numba.__version__}"
    try:
        root = Path(numba.config.CACHE_DIR or user_cache_path("elb") / "kernels")
        folder = root / source_digest() / target
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return os.fspath(folder)


def check_enabled() -> None:
    if numba.config.DISABLE_JIT:
        raise RuntimeError(_DISABLED)


class _Disabled:
    """Stands in for a kernel when numba is switched off, so that importing elb still works."""

    signatures = ()

    def __call__(self, *_: object) -> NoReturn:
        raise RuntimeError(_DISABLED)

    compile = __call__


def _with_stock_cache(function: Callable[..., object], folder: str) -> Compiled:
    # numba reads this setting as a cache is made; other libraries' kernels keep their own.
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        return numba.njit(cache=True, **_FLAGS)(function)
    finally:
        numba.config.CACHE_DIR = previous


def kernel(function: Callable[..., object]) -> Compiled:
    """Compile a hot loop that Python calls. It cannot allocate, so it counts no references."""
    if numba.config.DISABLE_JIT:
        return _Disabled()
    folder = _cache_folder()
    if folder and not _IS_KNOWN_NUMBA:
        return _with_stock_cache(function, folder)
    compiled = numba.njit(**_FLAGS)(function)
    if folder:
        disk_cache.keep_in(folder, compiled)
    return compiled


def is_ready(compiled: Compiled, argument: object) -> bool:
    """Tell whether a kernel has been compiled, now or earlier, for a type such as a norm."""
    wanted = str(numba.typeof(argument))
    if any(wanted in str(signature) for signature in compiled.signatures):
        return True
    return _IS_KNOWN_NUMBA and wanted in str(disk_cache.saved_signatures(compiled))


def helper(function: Callable[..., object]) -> Compiled:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_FLAGS)(function)


def inline(function: Callable[..., object]) -> Compiled:
    """Compile a function that is pasted into the kernels that call it."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_FLAGS)(function)
