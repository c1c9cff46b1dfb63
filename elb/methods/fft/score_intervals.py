"""For each window, an interval that holds the square of its score under L2.

A squared distance follows from three sums over the window: of its samples, of their squares, and
of their products with the pattern. Prefix sums give the first two, and an FFT the third. The
series is cut into overlapping *rows*, each of which is one transform.

Why each interval holds its score. A row has N samples, from which a constant is first subtracted.
Let Q be the row's sum of squares, and E the pattern's. Let s be the window's scale, which is 1
except under `zscore`. Let h be the window's first sample less its mean, or 0 for raw samples. A
squared distance is allowed the error

    2^-49 * ((32 N sqrt(N/n) + 8n) * (s^2 Q + E) + 8 n^2 s^2 h^2)

- A prefix sum of squares is right within N * u * Q. Taking off the window's mean multiplies that by
  a few times sqrt(N/n) at most. The first term covers both, with a factor of over 50 to spare.
- An FFT's products are right within a small multiple of u * log N * sqrt(NQE). Since
  2s * sqrt(QE) <= s^2 Q + E, the first term covers that too.
- Under `zscore`, the scale's relative error is that of the prefix sums over the window's own sum of
  squared deviations, and s^2 times that sum is E. So the same term bounds its effect.
- The terms with 8n cover the verifier's own rounding. It takes a window's moments about the first
  sample, and their squares add up to at most Q + n h^2.

If anything overflows or gives NaN, the interval runs from 0 to infinity. A gap enters the FFT as 0,
and every window that holds it is ruled out.
"""

import math
from typing import NamedTuple

import numpy as np

from elb.kernels.jit import inline, kernel
from elb.kernels.references import by_reference
from elb.kernels.simd import (
    LANES,
    item,
    keep_first,
    lane_sum,
    larger,
    load,
    load_first,
    multiply_add,
    running_sum,
    smaller,
    splat,
    splat_last,
    square_root,
    store,
)
from elb.kernels.target import LARGEST, SMALLEST, TINY, Target
from elb.support.arrays import Flags, Floats, Integers, Series, aligned_zeros, divide_up

_SHORTEST_ROW = 2**10
_SAMPLES_AT_ONCE = 2**15  # in the rows that are transformed together, so that they stay cached
_LONG_PATTERN = 2**15  # from here on, rows are only about twice as long as the pattern
_MOST_PRODUCTS = 2**24


@by_reference
class _RowPlan(NamedTuple):
    length: int  # of the pattern
    row_size: int
    row_windows: int
    is_normalized: bool
    unit: float  # under zscore, the root of the pattern's sum of squares, or else 0
    level: float  # which is taken off raw samples and off the pattern
    rounding: float  # a squared distance is right within this share of the sums behind it
    first_sample_rounding: float  # and this share of the square of a moved window's first sample
    edges: Integers
    parts: Floats  # three a part: its sum, its sum of squares, and 1 / threshold ** 2
    energy: float  # the whole pattern's sum of squares
    rows: Floats
    has_gap: Flags  # for each row
    products: Floats  # for each part, as many as `rows`
    sums: Floats  # scratch: prefix sums of one row
    squares: Floats


def _row_size(n: int) -> int:
    least = 4 * n if n < _LONG_PATTERN else 3 * n // 2
    return max(_SHORTEST_ROW, 1 << least.bit_length())


def row_windows(n: int) -> int:
    """Return how many windows one transform serves."""
    return (_row_size(n) - n + 1) & -LANES


def can_estimate(target: Target) -> bool:
    """Sizes and thresholds must be far from where their squares would overflow or underflow."""
    finite = target.thresholds[np.isfinite(target.thresholds)]
    sizes = np.append(finite, target.spread or 1)
    is_in_range = target.magnitude < LARGEST and ((sizes > SMALLEST) & (sizes < LARGEST)).all()
    return (
        bool(is_in_range)
        and len(target.thresholds) * _row_size(len(target.values)) <= _MOST_PRODUCTS
    )


class ScoreIntervals:
    def __init__(self, target: Target, is_normalized: bool, most_windows: int) -> None:
        n = len(target.values)
        size = _row_size(n)
        count = max(_SAMPLES_AT_ONCE // size, 1)
        level = 0.0 if is_normalized else float(target.values[0])
        values = target.values - level
        padded = np.zeros((len(target.thresholds), size))
        for row, first, stop in zip(padded, target.edges, target.edges[1:], strict=False):
            row[first:stop] = values[first:stop]
        parts = [padded.sum(axis=1), (padded**2).sum(axis=1), target.thresholds**-2.0]
        self._part_spectra = np.fft.rfft(padded).conj() / size
        self._rows = aligned_zeros(count * size).reshape(count, size)
        self._spectra = np.empty((count, size // 2 + 1), dtype=complex)
        self._products = aligned_zeros(len(padded) * count * size).reshape(-1, count, size)
        self._plan = _RowPlan(
            length=n,
            row_size=size,
            row_windows=row_windows(n),
            is_normalized=is_normalized,
            unit=target.spread * math.sqrt(n),
            level=level,
            rounding=2.0**-49 * (32 * size * math.sqrt(size / n) + 8 * n),
            first_sample_rounding=2.0**-49 * 8 * n**2,
            edges=target.edges,
            parts=np.column_stack(parts).ravel(),
            energy=float(values @ values),
            rows=self._rows.ravel(),
            has_gap=np.empty(count, dtype=bool),
            products=self._products.ravel(),
            sums=aligned_zeros(size + 1, entry=1),
            squares=aligned_zeros(size + 1, entry=1),
        )
        self._lows = aligned_zeros(most_windows + size)
        self._highs = aligned_zeros(most_windows + size)

    @np.errstate(all="ignore")  # a row that overflows gets intervals from 0 to infinity
    def of(self, series: Series) -> tuple[Floats, Floats]:
        """Return the lower and the upper ends, with room to spare. A gap makes both infinite."""
        plan = self._plan
        windows = len(series) - plan.length + 1
        for first in range(0, windows, len(self._rows) * plan.row_windows):
            count = min(len(self._rows), divide_up(windows - first, plan.row_windows))
            _fill_rows(series, plan, first, count)
            spectra = np.fft.rfft(self._rows[:count], out=self._spectra[:count])
            for part, products in enumerate(self._products):
                is_last = part == len(self._products) - 1
                multiplied = spectra if is_last else spectra.copy()
                multiplied *= self._part_spectra[part]
                np.fft.irfft(multiplied, norm="forward", out=products[:count])
            _write_intervals(series, plan, first, count, self._lows, self._highs)
        return self._lows, self._highs


@inline
def _fill_around_gaps(series: Series, plan: _RowPlan, start: int, row: int) -> None:
    """A gap would spoil the whole transform, so it counts as 0."""
    level = plan.level
    needs_level = plan.is_normalized
    for i in range(min(plan.row_size, len(series) - start)):
        sample = float(item(series, start + i))
        is_known = abs(sample) < math.inf
        if is_known and needs_level:
            level = sample
            needs_level = False
        plan.rows[row * plan.row_size + i] = sample - level if is_known else 0.0


@kernel
def _fill_rows(series: Series, plan: _RowPlan, first: int, count: int) -> None:
    for row in range(count):
        start = first + row * plan.row_windows
        level = splat(float(item(series, start)) if plan.is_normalized else plan.level)
        total = splat(0.0)
        for i in range(0, plan.row_size, LANES):
            left = len(series) - start - i
            samples = keep_first(load_first(series, start + i, left) - level, left)
            store(plan.rows, row * plan.row_size + i, samples)
            total = total + samples
        plan.has_gap[row] = not abs(lane_sum(total)) < math.inf
        if plan.has_gap[row]:
            _fill_around_gaps(series, plan, start, row)


@inline
def _add_up(plan: _RowPlan, row: int) -> float:
    """Write a row's prefix sums. Return the sum of squares that their rounding depends on."""
    sums = squares = splat(0.0)
    for i in range(0, plan.row_size, LANES):
        samples = load(plan.rows, row * plan.row_size + i)
        squares = splat_last(squares) + running_sum(samples * samples)
        store(plan.squares, i + 1, squares)
        if plan.is_normalized:
            sums = splat_last(sums) + running_sum(samples)
            store(plan.sums, i + 1, sums)
    loudness = item(plan.squares, plan.row_size)
    return loudness + SMALLEST**2 if loudness < LARGEST**2 else math.inf


@inline
def _write_row(plan: _RowPlan, row: int, start: int, lows: Floats, highs: Floats) -> None:
    """A NaN anywhere in here gives the interval from 0 to infinity."""
    loudness = _add_up(plan, row)
    prefix_sums, prefix_squares, all_products = plan.sums, plan.squares, plan.products
    n, unit, is_normalized = plan.length, plan.unit, plan.is_normalized
    per_sample = splat(1 / n)
    first_sample_error = splat(plan.first_sample_rounding)
    own_error, shared_error = splat(plan.rounding * loudness), splat(plan.rounding * plan.energy)
    for part in range(len(plan.edges) - 1):
        left, right = item(plan.edges, part), item(plan.edges, part + 1)
        count = splat(float(right - left))
        part_sum = splat(item(plan.parts, 3 * part))
        part_energy = splat(item(plan.parts, 3 * part + 1))
        weight = splat(item(plan.parts, 3 * part + 2))
        first_product = part * len(plan.rows) + row * plan.row_size
        for i in range(0, plan.row_windows, LANES):
            own = load(prefix_squares, i + right) - load(prefix_squares, i + left)
            shared = load(all_products, first_product + i)
            scale, unscaled_error = splat(1.0), own_error
            if is_normalized:
                total = load(prefix_sums, i + n) - load(prefix_sums, i)
                mean = total * per_sample
                sums = load(prefix_sums, i + right) - load(prefix_sums, i + left)
                own = own - mean * (sums + sums - mean * count)
                shared = shared - mean * part_sum
                head = load(plan.rows, row * plan.row_size + i) - mean
                unscaled_error = multiply_add(head * head, first_sample_error, own_error)
                if unit:
                    scatter = load(prefix_squares, i + n) - load(prefix_squares, i) - total * mean
                    scale = splat(unit) / square_root(scatter)
            squared = multiply_add(scale, scale * own - shared - shared, part_energy)
            error = multiply_add(scale * scale, unscaled_error, shared_error)
            low = larger((squared - error) * weight, splat(0.0)) - splat(TINY)
            high = smaller((squared + error) * weight, splat(math.inf)) + splat(TINY)
            if part:
                low = larger(low, load(lows, start + i))
                high = larger(high, load(highs, start + i))
            store(lows, start + i, low)
            store(highs, start + i, high)


@inline
def _rule_out_gaps(series: Series, plan: _RowPlan, start: int, lows: Floats, highs: Floats) -> None:
    stop = start + plan.row_windows
    done = start
    for sample in range(start, min(stop + plan.length - 1, len(series))):
        if not abs(item(series, sample)) < math.inf:
            for window in range(max(done, sample - plan.length + 1), min(sample + 1, stop)):
                lows[window] = highs[window] = math.inf
            done = sample + 1


@kernel
def _write_intervals(
    series: Series, plan: _RowPlan, first: int, count: int, lows: Floats, highs: Floats
) -> None:
    for row in range(count):
        start = first + row * plan.row_windows
        _write_row(plan, row, start, lows, highs)
        if plan.has_gap[row]:
            _rule_out_gaps(series, plan, start, lows, highs)
