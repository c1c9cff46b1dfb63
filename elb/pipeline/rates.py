"""What the commands do with the data's step: durations, and patterns of another rate."""

import logging

from elb.files.account import Account
from elb.pattern import Pattern
from elb.pattern.resampling import RESAMPLE_THE_DATA, length_at_step, other_rate_warning
from elb.pipeline.watch_list import NamedPattern
from elb.times.durations import samples_in

log = logging.getLogger(__name__)


def needed_step(step: float | None, option: str, account: Account) -> float:
    if step is not None:
        return step
    if account.has_times:
        cause, advice = "its times have no steady step", "--time-column none and --rate HZ"
    else:
        cause, advice = "it has no times", "--rate HZ"
    raise ValueError(f"{account.file}: {option} needs the data's rate, but {cause}; give {advice}")


def as_samples(flag: str, extent: int | str, step: float | None, account: Account) -> int:
    """Return a count as it is, and count the samples in a duration."""
    if isinstance(extent, int):
        return extent
    step = needed_step(step, f"{flag} {extent}", account)
    samples = samples_in(extent, step)
    log.info("%s %s is %d samples, at a step of %g s", flag, extent, samples, step)
    return samples


class RateFitter:
    """Fits patterns and --spacing to the step of each series. It says each thing only once."""

    def __init__(
        self, patterns: list[NamedPattern], resamples: bool, spacing: int | str | None
    ) -> None:
        self._resamples = resamples
        self._spacing = spacing
        self._spacings: dict[float | None, int] = {}  # by step
        self._fitted: dict[tuple[str, int], Pattern] = {}  # by file and length
        with_view = [each.file for each in patterns if each.pattern.view_settings]
        if self._resamples and with_view:
            raise ValueError(
                f"--resample cannot fit {with_view[0]}, which has a view or several channels; "
                f"{RESAMPLE_THE_DATA}"
            )
        without_step = [each.file for each in patterns if each.pattern.step is None]
        if self._resamples and without_step:
            raise ValueError(
                f"--resample needs the pattern's step, which {without_step[0]} lacks; "
                "add a line such as step = 0.01 at its top, in seconds"
            )
        self.needs_step = len(without_step) < len(patterns) or isinstance(self._spacing, str)

    def spacing(self, step: float | None, account: Account) -> int | None:
        if self._spacing is not None and step not in self._spacings:
            self._spacings[step] = as_samples("--spacing", self._spacing, step, account)
        return self._spacings.get(step)

    def fitted(self, named: NamedPattern, step: float | None, account: Account) -> Pattern:
        """Resample a pattern of another rate if that was asked for, and otherwise warn of it."""
        pattern = named.pattern
        if self._resamples:
            step = needed_step(step, "--resample", account)
        if step is None or pattern.step is None:
            return pattern
        length = length_at_step(len(pattern), pattern.step, step)
        if length == len(pattern):
            return pattern
        key = named.file, length
        if key not in self._fitted and self._resamples:
            log.info("%s is resampled from %d to %d points", named.file, len(pattern), length)
            self._fitted[key] = pattern.resampled(length)
        elif key not in self._fitted:
            advice = RESAMPLE_THE_DATA if pattern.view_settings else "give --resample"
            log.warning("%s: %s", named.file, other_rate_warning(pattern.step, step, advice))
            self._fitted[key] = pattern
        return self._fitted[key]
