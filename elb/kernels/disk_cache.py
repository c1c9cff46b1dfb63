"""Keeping compiled kernels on disk, wherever the package lies, and loading them quickly.

This alone leans on numba's inner workings. The other kernel modules keep to what numba documents.
"""

import hashlib
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys


@cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


class _CacheLocator:
    """numba's own go by a file's path and date, so a copy of the package would compile again."""

    def __init__(self, function: Callable[..., object], folder: str) -> None:
        self._function = function
        self._folder = folder

    def ensure_cache_path(self) -> None:
        os.makedirs(self._folder, exist_ok=True)

    def get_cache_path(self) -> str:
        return self._folder

    def get_source_stamp(self) -> str:
        return _file_digest(inspect.getfile(self._function))

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _Storage(CompileResultCacheImpl):
    def __init__(self, function: Callable[..., object], folder: str) -> None:
        self._lineno = function.__code__.co_firstlineno
        self._locator = _CacheLocator(function, folder)
        self._filename_base = self.get_filename_base(
            f"{function.__module__}.{function.__qualname__}", ""
        )


class _ForgivingCache(FunctionCache):
    """A cache whose troubles cost a compilation, and never a result."""

    def __init__(self, function: Callable[..., object], folder: str) -> None:
        self._impl_class = lambda function: _Storage(function, folder)
        super().__init__(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first load all that it needs for compiling, which takes half a second.
        rtsys.initialize(context)
        try:
            loaded = self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # Processes that compile at the same moment can file one's code under the other's types.
        return loaded if loaded and tuple(loaded.signature.args) == tuple(signature) else None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)


def keep_in(folder: str, compiled: Any) -> None:
    """Give a kernel a cache in that folder."""
    with suppress(OSError):  # it has no source file
        compiled._cache = _ForgivingCache(compiled.py_func, folder)


def saved_signatures(compiled: Any) -> list[object]:
    """Return the types of the arguments that a kernel can be loaded for."""
    try:
        return [key[0] for key in compiled._cache._cache_file._load_index()]
    except Exception:  # it has no cache, or a damaged one
        return []
