"""Opening a sound file whose header states the wrong size, as when a recorder has lost power.

soundfile reads only as many samples as the header states.
"""

import bisect
import re
from typing import IO, TYPE_CHECKING

from elb.files.account import Account
from elb.files.recordings.spliced import SplicedFile

if TYPE_CHECKING:
    from soundfile import SoundFile

_SAMPLE_BYTES = {
    **{"PCM_U8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3},
    **{"PCM_32": 4, "FLOAT": 4, "DOUBLE": 8},
}
# A block of tags begins with its name and its size, after at most one byte of padding.
_BLOCK = re.compile(rb"\0?[A-Za-z_][\w ]{3}(.{4})", re.DOTALL)
_ID3_TAGS = re.compile(rb"\0?(ID3[\2-\4]\0|TAG.{125}\Z)", re.DOTALL)
_FLAC_COUNT_ENDS = 26  # its last 36 bits before this byte are the count of samples
_MOST_FLAC_SAMPLES = 2**36 - 1


def _are_tags(file: IO[bytes], start: int, size: int) -> bool:
    file.seek(start)
    head = file.read(256)
    block = _BLOCK.match(head)
    if block and min(int.from_bytes(block[1], "little"), int.from_bytes(block[1])) <= size - start:
        return True
    return _ID3_TAGS.match(head) is not None


def _whole_wav(stated: "SoundFile", file: IO[bytes], size: int) -> "SoundFile":
    """If samples follow the stated end, read them all as a file without a header."""
    import soundfile

    if stated.subtype not in _SAMPLE_BYTES:
        return stated
    frame_bytes = stated.channels * _SAMPLE_BYTES[stated.subtype]
    with soundfile.SoundFile(SplicedFile(b"", file, 0, size)) as probe:
        first_byte = probe.name.tell()  # the library has gone to the first sample
    stated_end = first_byte + stated.frames * frame_bytes
    if size - stated_end < max(frame_bytes, 2) or _are_tags(file, stated_end, size):
        return stated
    file.seek(0)
    return soundfile.SoundFile(
        SplicedFile(b"", file, first_byte, size),
        format="RAW",
        subtype=stated.subtype,
        endian="BIG" if file.read(4) == b"RIFX" else "LITTLE",
        channels=stated.channels,
        samplerate=stated.samplerate,
    )


def _whole_flac(stated: "SoundFile", file: IO[bytes], size: int) -> "SoundFile":
    """Search for the last sample that can be reached, and state that count instead."""
    import soundfile

    file.seek(0)
    without_count = int.from_bytes(file.read(_FLAC_COUNT_ENDS)) & ~_MOST_FLAC_SAMPLES

    def stating(count: int) -> "SoundFile":
        head = (without_count | count).to_bytes(_FLAC_COUNT_ENDS)
        return soundfile.SoundFile(SplicedFile(head, file, _FLAC_COUNT_ENDS, size))

    def is_missing(sample: int) -> bool:
        with stating(sample + 1) as trial:
            try:
                trial.seek(sample)
                return len(trial.read(1)) == 0
            except soundfile.LibsndfileError:
                return True

    count = stated.frames
    if count < _MOST_FLAC_SAMPLES and is_missing(count) and not is_missing(count - 1):
        return stated
    count = bisect.bisect_left(range(_MOST_FLAC_SAMPLES), True, key=is_missing)
    if count == 0:
        raise EOFError("it ends before its first sample")
    return stating(count)


def with_all_samples(stated: "SoundFile", path: str, account: Account) -> "SoundFile":
    file = account.open_files.enter_context(open(path, "rb"))  # noqa: SIM115
    open_whole = _whole_flac if stated.format == "FLAC" else _whole_wav
    whole = account.open_files.enter_context(open_whole(stated, file, account.size))
    # Only the library's log tells that a WAV header promises more bytes than there are.
    sizes = re.search(r"^data : (\d+) \(should be (\d+)\)", stated.extra_info, re.MULTILINE)
    if stated.frames > _MOST_FLAC_SAMPLES and stated.format == "FLAC":  # it states no count
        return whole
    if whole.frames < stated.frames or (sizes and int(sizes[1]) > int(sizes[2])):
        account.note(f"it is shorter than its header says; its {whole.frames:,} samples are read")
    elif whole is not stated:
        account.note(
            f"its header says {stated.frames:,} samples, but {whole.frames:,} are there and read"
        )
    return whole
