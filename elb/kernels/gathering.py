"""Copying windows of several columns into rows, which the verifier takes as one channel each."""

from elb.kernels.jit import kernel
from elb.support.arrays import Floats, Integers


@kernel
def gather(steps: Floats, starts: Integers, centres: bool, out: Floats) -> None:
    """Write one window for each start. With `centres`, each column loses its mean in the window."""
    length, columns = out.shape[1], out.shape[2]
    for row in range(len(starts)):
        start = starts[row]
        for column in range(columns):
            origin = mean = 0.0
            if centres:
                origin = steps[start, column]  # so that a large offset costs no digits
                for step in range(length):
                    mean += steps[start + step, column] - origin
                mean /= length
            for step in range(length):
                out[row, step, column] = (steps[start + step, column] - origin) - mean
