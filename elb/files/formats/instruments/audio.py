"""WAV and FLAC, through soundfile. It scales integer samples to lie within ±1."""

from functools import lru_cache, partial
from typing import cast

import numpy as np

from elb.files.account import Account
from elb.files.formats.instruments.audio_sizes import with_all_samples
from elb.files.recordings.channel import Channel, Index
from elb.files.recordings.stated_starts import start_from
from elb.support.arrays import Numbers

_FRAMES = 2**15  # read at a time, since each holds every channel
_PIECES_KEPT = 8  # since the next channel needs the same frames


def audio_channels(path: str, account: Account) -> list[Channel]:
    import soundfile

    stated = account.open_files.enter_context(soundfile.SoundFile(path))
    file = with_all_samples(stated, path, account)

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

    start, doubt = start_from(stated.date)
    return [
        Channel(
            name=f"channel {number + 1}",
            shape=(file.frames,),
            read=partial(read, number),
            rate=file.samplerate,
            start=start,
            start_doubt=doubt,
        )
        for number in range(file.channels)
    ]
