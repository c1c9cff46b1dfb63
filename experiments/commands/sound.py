"""`elb find` and `elb match` with the view `bands`, on an hour of simulated sound at 48 kHz.

A chirp of a tenth of a second lies in noise every few seconds. The files are temporary.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import soundfile

from experiments import common, timing

RATE, CHIRP = 48_000, 4800
SECONDS = (360, 3600)
_APART = 5  # seconds


def _write(file: Path, seconds: int) -> None:
    rng = np.random.default_rng(0)
    t = np.arange(CHIRP) / RATE
    with soundfile.SoundFile(file, "w", RATE, 1, "PCM_16") as sound:
        for _ in range(seconds // _APART):
            samples = rng.normal(0, 0.01, _APART * RATE)
            cycles = rng.uniform(0.95, 1.05) * (2000 * t + 30_000 * t**2) + rng.random()
            samples[RATE : RATE + CHIRP] += 0.2 * np.hanning(CHIRP) * np.sin(2 * np.pi * cycles)
            sound.write(samples)


def main() -> None:
    options = common.parse_options(__doc__)
    rows: list[dict[str, object]] = []
    with tempfile.TemporaryDirectory() as folder:
        data, pattern = str(Path(folder) / "sound.wav"), str(Path(folder) / "chirp.toml")
        example = ["--example", str(RATE), "--length", str(CHIRP)]
        commands = {
            "elb find": ["find", data, *example, "--view", "bands", "-o", pattern],
            "elb match": ["match", pattern, data, "--overlap", "peaks"],
        }
        for seconds in (20,) if options.smoke else SECONDS:
            _write(Path(data), seconds)
            for name, words in commands.items():
                if not rows[1:]:
                    timing.python_process("-m", "elb", *words)  # compiles
                measured = timing.python_process("-m", "elb", *words)
                rows.append({"command": name, "sound_s": seconds, **measured})
    table = pd.DataFrame(rows).assign(times_real_time=lambda rows: rows.sound_s / rows.seconds)
    common.save_table(table, "sound", options)
    print(table.to_string(index=False, float_format="%.1f"))


if __name__ == "__main__":
    main()
