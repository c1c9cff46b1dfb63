"""Refusing a small file that stands for a huge one, before it fills the memory or the disk."""

import os

# Measured data packs about tenfold. A file that is built to do harm packs far better.
_MOST_EXPANSION = 200
_ALWAYS_ALLOWED_BYTES = 2**26
_SAMPLE_BYTES = 8
_ALWAYS_ALLOWED_SAMPLES = 50_000_000
IF_TRUSTED = "if you trust it, set ELB_TRUST_SIZES=1"


def are_sizes_trusted() -> bool:
    return os.environ.get("ELB_TRUST_SIZES", "0") not in ("", "0")


def check_expansion(size: int, packed_size: int, file: str) -> None:
    if size > max(_ALWAYS_ALLOWED_BYTES, _MOST_EXPANSION * packed_size) and not are_sizes_trusted():
        raise ValueError(
            f"{file} expands past the limit of {_MOST_EXPANSION} times its size, or "
            f"{_ALWAYS_ALLOWED_BYTES >> 20} MiB if that is more; {IF_TRUSTED}"
        )


def check_sample_count(samples: int, file_size: int, what: str) -> None:
    """`what` is how the error calls the file, or a part of it."""
    most = max(_ALWAYS_ALLOWED_SAMPLES, _MOST_EXPANSION // _SAMPLE_BYTES * file_size)
    if samples > most and not are_sizes_trusted():
        raise ValueError(
            f"{what} stands for {samples:,} samples, which is past the limit of {most:,} for "
            f"a file of {file_size:,} bytes; {IF_TRUSTED}"
        )


def check_block(size: int, file_size: int, what: str) -> None:
    """Check the bytes of something that a library can only unpack whole."""
    check_sample_count(size // _SAMPLE_BYTES, file_size, what)
