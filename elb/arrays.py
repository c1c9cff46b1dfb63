"""The array types, and turning what a caller passes into arrays that the kernels can read."""

import sys
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Series = NDArray[np.floating]  # read-only and contiguous, of float32 or float64

_SLAB = 2**17  # samples converted at a time
_TICKS = 5  # the times that label a picture's axis
_NATIVE = (np.dtype(np.float64), np.dtype(np.float32))


class OnDisk:
    """A series in a scratch file, read by slices. Unlike a mapped array, it fills no memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._count = file, 0
        self.on_read: Callable[[int], object] = lambda stop: None

    def append(self, values: NDArray[np.floating]) -> None:
        self._file.write(np.ascontiguousarray(values, dtype=np.float64).data)
        self._count += len(values)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, span: slice) -> Floats:
        first, stop, _ = span.indices(self._count)
        self._file.seek(8 * first)
        self.on_read(stop)
        return np.frombuffer(self._file.read(8 * max(stop - first, 0)))


def is_instance(value: object, module: str, name: str) -> bool:
    # A library that was never imported cannot have made the value, so none is imported here.
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _unusable(data: Any) -> str:
    """Say what to do with something that looks like a series, but holds no array."""
    if is_instance(data, "dask.dataframe", "Series") or is_instance(
        data, "dask.dataframe", "DataFrame"
    ):
        return "is a Dask table: pass one column's .to_dask_array(lengths=True), or .compute()"
    if isinstance(data, Iterator):
        return (
            "is an iterator: collect it with numpy.fromiter, or push its items to a StreamMatcher"
        )
    if is_instance(data, "xarray", "Dataset"):
        return f"is a Dataset: pass one of its variables, {list(data.data_vars)}"
    return ""


def as_series(data: Any, what: str = "the series") -> NDArray[Any]:
    """Return a one-dimensional array of real numbers, without a copy if `data` is one."""
    if type(data) is np.ndarray or isinstance(data, np.ma.MaskedArray):
        array = data
    elif cause := _unusable(data):
        raise TypeError(f"{what} {cause}")
    elif is_instance(data, "pandas", "DataFrame"):
        if data.shape[1] != 1:
            raise ValueError(
                f"{what} must be one-dimensional (1-D): pass one of the columns {list(data)[:40]}"
            )
        return as_series(data.iloc[:, 0], what)
    elif hasattr(data, "isna") and getattr(data, "ndim", 0) == 1 and data.dtype.kind in "fiub":
        plain = isinstance(data.dtype, np.dtype)
        array = data.to_numpy() if plain else data.to_numpy(np.float64, na_value=np.nan)
    else:
        try:
            array = np.asarray(data)
        except ValueError as error:
            raise ValueError(f"{what} must be a one-dimensional sequence of numbers") from error
    array = flattened(array)
    if array.dtype.kind == "O" and array.ndim == 1:
        array = _from_objects(array, what)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{what} must hold real numbers, not values of type {array.dtype}")
    if array.ndim != 1:
        raise ValueError(f"{what} must be one-dimensional (1-D), but has shape {array.shape}")
    return array


def flattened(array: Any) -> Any:
    """Return the one column or row of a matrix, and anything else as it is."""
    if array.ndim == 2 and 1 in array.shape:
        return array[:, 0] if array.shape[1] == 1 else array[0]
    return array


def is_missing(item: object) -> bool:
    return (
        item is None
        or item is np.ma.masked
        or item is getattr(sys.modules.get("pandas"), "NA", None)
    )


def _from_objects(array: NDArray[Any], what: str) -> NDArray[np.float64]:
    if any(isinstance(item, str | bytes) for item in array):
        raise TypeError(f"{what} must hold real numbers, not text")
    try:
        return np.fromiter(
            (np.nan if is_missing(item) else item for item in array), np.float64, len(array)
        )
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{what} must hold real numbers: {error}") from error


def is_native(array: NDArray[Any]) -> bool:
    """Tell whether the kernels can read `array` where it lies."""
    flags = array.flags
    return (
        type(array) is np.ndarray
        and array.dtype in _NATIVE
        and flags.c_contiguous
        and flags.aligned
    )


def as_floats(array: NDArray[Any]) -> NDArray[np.floating]:
    """Return a read-only, contiguous float array. Masked values become NaN."""
    if not is_native(array):
        array = np.ma.filled(array.astype(np.float64, order="C"), np.nan)
    # numba would compile everything twice, for writable and for read-only arrays.
    view = array.view(np.ndarray)
    view.setflags(write=False)
    return view


def slabs(array: NDArray[Any], length: int) -> Iterator[tuple[int, NDArray[np.floating]]]:
    """Yield offsets and float arrays that together hold each window of `length` points once."""
    windows = len(array) - length + 1
    step = max(windows, 1) if is_native(array) else max(_SLAB, 4 * length)
    for offset in range(0, windows, step):
        yield offset, as_floats(array[offset : offset + step + length - 1])


def stretch(array: NDArray[Any], first: int, length: int, offset: int = 0) -> NDArray[np.floating]:
    """Return a stretch that is whole and free of gaps. `array` begins at sample `offset`."""
    where = f"the stretch of {length} samples from {first + offset}"
    if first < 0:
        raise ValueError(f"{where} starts before the first sample")
    if first + length > len(array):
        raise ValueError(f"{where} runs past the end of the data")
    values = as_floats(array[first : first + length])
    if not np.isfinite(values).all():
        raise ValueError(f"{where} has a gap at {first + offset + np.argmin(np.isfinite(values))}")
    return values


def evenly_spread(size: int, most: int = _TICKS) -> list[int]:
    """Return up to `most` positions, from the first to the last."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int).tolist()
