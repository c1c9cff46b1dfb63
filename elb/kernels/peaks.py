"""Telling which matches no neighbour beats."""

from elb.arrays import Flags, Floats, Integers
from elb.kernels.jit import kernel


@kernel
def mark_peaks(starts: Integers, scores: Floats, spacing: int, peaks: Flags) -> None:
    """Look outwards on both sides in turn, so that only a peak costs all of its neighbours."""
    for row in range(len(starts)):
        left = row - 1
        right = row + 1
        beaten = False
        while not beaten:
            has_left = left >= 0 and starts[row] - starts[left] < spacing
            has_right = right < len(starts) and starts[right] - starts[row] < spacing
            if not (has_left or has_right):
                break
            beaten = has_left and scores[left] <= scores[row]
            beaten = beaten or (has_right and scores[right] < scores[row])
            left = left - 1
            right = right + 1
        peaks[row] = not beaten
