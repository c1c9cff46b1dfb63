"""A candidate as a sound that the browser can play."""

import base64
import io
import wave

import numpy as np

from elb.support.arrays import Floats

_SLOWEST, _FASTEST = 4000, 384_000  # samples a second, which browsers play
_FADE_SECONDS = 0.005  # so that its ends do not click


def is_sound(step: float | None) -> bool:
    return step is not None and _SLOWEST <= round(1 / step) <= _FASTEST


def wav_address(samples: Floats, step: float) -> str:
    """Return a WAV file as a data URL. It is made as loud as it can be without clipping."""
    centred = np.nan_to_num(samples - np.nanmean(samples))
    from_an_end = np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1])
    faded = centred * np.minimum(from_an_end * step / _FADE_SECONDS, 1)
    loud = faded / (np.abs(faded).max() or 1) * 0.9 * 2**15
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, round(1 / step), 0, "NONE", ""))
        sound.writeframes(loud.astype(np.int16).tobytes())
    return f"data:audio/wav;base64,{base64.b64encode(file.getvalue()).decode()}"
