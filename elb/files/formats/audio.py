"""WAV and FLAC, through soundfile. It scales integer samples to lie within ±1."""

import re
from functools import lru_cache, partial
from typing import cast

import numpy as np

from elb.arrays import Numbers
from elb.files.account import Account
from elb.files.recordings.attributes import start_from
from elb.files.recordings.channel import Channel, Index

_FRAMES = 2**15  # read at a time, since each holds every channel
_PIECES_KEPT = 8  # since the next channel needs the same frames


def audio_channels(path: str, account: Account) -> list[Channel]:
    import soundfile

    file = account.open_files.enter_context(soundfile.SoundFile(path))
    # Only the library's log tells that the header promises more bytes than there are.
    sizes = re.search(r"^data : (\d+) \(should be (\d+)\)", file.extra_info, re.MULTILINE)
    if sizes and int(sizes[1]) > int(sizes[2]):
        account.note(f"it is shorter than its header says; its {file.frames:,} samples are read")

    @lru_cache(_PIECES_KEPT)
    def frames(first: int, count: int) -> Numbers:
        file.seek(first)
        return file.read(count, always_2d=True)

    def read(number: int, index: Index) -> Numbers:
        span = cast(slice, index[0])
        pieces = [
            frames(first, min(_FRAMES, span.stop - first))[:, number].copy()
            for first in range(span.start, span.stop, _FRAMES)
        ]
        return np.concatenate(pieces)

    start = start_from(file.date)
    return [
        Channel(f"channel {n + 1}", (file.frames,), partial(read, n), "", file.samplerate, start)
        for n in range(file.channels)
    ]
