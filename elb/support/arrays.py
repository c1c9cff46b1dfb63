"""The array types, and turning what a caller passes into arrays that the kernels can read."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from elb.exceptions import DataWarning
from elb.support.scratch import writing_scratch

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Series = NDArray[np.floating]  # read-only and contiguous, of float32 or float64
Numbers = NDArray[Any]  # real numbers of any type and layout, as the caller had them
# A caller's series: a list, or an array of NumPy, pandas, xarray or Dask.
SeriesLike: TypeAlias = Any

_SLAB = 2**17  # samples converted at a time
_NATIVE = (np.dtype(np.float64), np.dtype(np.float32))
_LONG_INTEGERS = (int, np.int64, np.uint64)
EXACT_INTEGERS = 2**53  # float64 holds every integer up to this
LOST_DIGITS = (
    "holds integers beyond 2**53, whose last digits are lost in float64; "
    "if those matter, subtract an offset first"
)


class Sliceable(Protocol):
    """A series that need not be in memory: a NumPy array, a Dask array or an `OnDisk`."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> SeriesLike: ...


class OnDisk:
    """A series in a scratch file, read by slices. Unlike a mapped array, it fills no memory.

    With several `columns`, each of its items is a row.
    """

    def __init__(self, file: IO[bytes], columns: int = 1) -> None:
        self._columns = columns
        self._file = file
        self._count = 0
        self.on_read: Callable[[int], object] = lambda stop: None

    def append(self, values: NDArray[np.floating]) -> None:
        with writing_scratch():
            self._file.write(np.ascontiguousarray(values, dtype=np.float64).ravel().data)
            self._file.flush()
        self._count += len(values)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, span: slice) -> Floats:
        first, stop, _ = span.indices(self._count)
        self._file.seek(8 * self._columns * first)
        self.on_read(stop)
        values = np.frombuffer(self._file.read(8 * self._columns * max(stop - first, 0)))
        return values if self._columns == 1 else values.reshape(-1, self._columns)


def is_instance(value: object, module: str, name: str) -> bool:
    # A library that was never imported cannot have made the value, so none is imported here.
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _refuse_if_no_array(data: SeriesLike, what: str) -> None:
    """Say what to do with something that looks like a series, but holds no array."""
    if any(is_instance(data, "dask.dataframe", name) for name in ("Series", "DataFrame")):
        raise TypeError(
            f"{what} is a Dask table: pass one column's .to_dask_array(lengths=True), or .compute()"
        )
    if isinstance(data, Iterator):
        raise TypeError(
            f"{what} is an iterator: collect it with numpy.fromiter, "
            "or push its items to a StreamMatcher"
        )
    if is_instance(data, "xarray", "Dataset"):
        raise TypeError(f"{what} is a Dataset: pass one of its variables, {list(data.data_vars)}")


def loses_digits(array: Numbers) -> bool:
    """Tell whether an array has integers that float64 cannot hold."""
    if array.dtype.kind not in "iu" or array.itemsize < 8 or array.size == 0:
        return False
    stored = np.asarray(array)
    if max(-int(stored.min()), int(stored.max())) <= EXACT_INTEGERS:
        return False
    known = np.ma.compressed(array)
    with np.errstate(invalid="ignore"):
        return bool((known.astype(np.float64).astype(known.dtype) != known).any())


def _warn_of_lost_digits(what: str) -> None:
    warnings.warn(f"{what} {LOST_DIGITS}", DataWarning, stacklevel=5)


def as_numpy(data: SeriesLike, what: str) -> Numbers:
    """Return an array of any shape. Whatever holds a mask keeps it."""
    if type(data) is np.ndarray or isinstance(data, np.ma.MaskedArray):
        return data
    if not isinstance(data, list | tuple):
        data = _unwrapped(data, what)
    try:
        if isinstance(data, list | tuple) and _has_masks(data):
            return np.ma.stack([np.ma.asarray(item) for item in data])
        array = np.asanyarray(data)
    except ValueError as error:
        raise ValueError(f"{what} must be a one-dimensional sequence of numbers") from error
    return array if isinstance(array, np.ma.MaskedArray) else np.asarray(array)


def _unwrapped(data: SeriesLike, what: str) -> SeriesLike:
    """Take the samples out of what pandas, xarray or Dask holds them in."""
    _refuse_if_no_array(data, what)
    if is_instance(data, "pandas", "DataFrame"):
        if data.shape[1] != 1:
            raise ValueError(
                f"{what} must be one-dimensional (1-D): pass one of the columns {list(data)[:40]}"
            )
        return _unwrapped(data.iloc[:, 0], what)
    is_pandas_column = hasattr(data, "isna") and getattr(data, "ndim", 0) == 1
    if is_pandas_column and data.dtype.kind in "fiub":
        if isinstance(data.dtype, np.dtype):
            return data.to_numpy()
        if data.dtype.kind in "iu":  # of a type that can hold pd.NA
            integers = data.to_numpy(f"{data.dtype.kind}8", na_value=0)
            return np.ma.array(integers, mask=np.asarray(data.isna()))
        return data.to_numpy(np.float64, na_value=np.nan)
    if is_instance(data, "xarray", "DataArray"):
        data = data.data
    return data.compute() if is_instance(data, "dask.array", "Array") else data


def _has_masks(items: Sequence[object]) -> bool:
    others = set(map(type, items)) - {float, int}
    return bool(others) and any(issubclass(kind, np.ma.MaskedArray) for kind in others)


def as_series(data: SeriesLike, what: str = "the series") -> Numbers:
    """Return a one-dimensional array of real numbers, without a copy if `data` is one."""
    array = flattened(as_numpy(data, what))
    if array.dtype.kind == "O" and array.ndim == 1:
        array = _from_objects(array, what)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{what} must hold real numbers, not values of type {array.dtype}")
    if array.ndim != 1:
        raise ValueError(f"{what} must be one-dimensional (1-D), but has shape {array.shape}")
    if loses_digits(array):
        _warn_of_lost_digits(what)
    return array


def flattened(array: SeriesLike) -> SeriesLike:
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


def _from_objects(array: Numbers, what: str) -> Floats:
    if any(isinstance(item, str | bytes) for item in array):
        raise TypeError(f"{what} must hold real numbers, not text")
    try:
        values = np.fromiter(
            (np.nan if is_missing(item) else item for item in array), np.float64, len(array)
        )
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{what} must hold real numbers: {error}") from error
    if any(type(item) in _LONG_INTEGERS and float(item) != int(item) for item in array):
        _warn_of_lost_digits(what)
    return values


def is_native(array: Numbers) -> bool:
    """Tell whether the kernels can read `array` where it lies."""
    is_plain = type(array) in (np.ndarray, np.memmap)  # a masked array is not
    return is_plain and array.dtype in _NATIVE and array.flags.c_contiguous and array.flags.aligned


def as_floats(array: Numbers) -> Series:
    """Return a read-only, contiguous float array. Masked values become NaN."""
    if not is_native(array):
        array = np.ma.filled(array.astype(np.float64, order="C"), np.nan)
    # numba would compile everything twice, for writable and for read-only arrays.
    view = array.view(np.ndarray)
    view.setflags(write=False)
    return view


def slabs(array: Numbers, length: int) -> Iterator[tuple[int, Series]]:
    """Yield offsets and float arrays that together hold each window of `length` points once."""
    windows = len(array) - length + 1
    if windows > 0 and is_native(array):
        yield 0, as_floats(array) if array.flags.writeable or type(array) is np.memmap else array
        return
    step = max(_SLAB, 4 * length)
    for offset in range(0, windows, step):
        yield offset, as_floats(array[offset : offset + step + length - 1])


def stretch(array: Numbers, first: int, length: int, offset: int = 0) -> Series:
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


def aligned_zeros(size: int, entry: int = 0) -> Floats:
    """Return an array in which a given entry begins a cache line. Vectors are faster there."""
    room = np.zeros(size + 8)
    return room[-(room.ctypes.data // 8 + entry) % 8 :][:size]


def evenly_spread(size: int, most: int) -> list[int]:
    """Return up to `most` positions, from the first to the last."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int).tolist()


def divide_up(count: int, size: int) -> int:
    """Divide, and round upwards."""
    return (count + size - 1) // size
