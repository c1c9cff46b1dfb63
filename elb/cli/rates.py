"""What the commands do with the data's step: durations, and patterns of another rate."""

import logging

from elb.files.source import Source
from elb.pattern import Pattern
from elb.pattern.resampling import length_at_step, other_rate_warning
from elb.times.durations import samples_in

log = logging.getLogger(__name__)


def _needed_step(step: float | None, option: str, source: Source) -> float:
    if step is not None:
        return step
    if source.account.has_times:
        cause, advice = "its times have no steady step", "--time-column none and --rate HZ"
    else:
        cause, advice = "it has no times", "--rate HZ"
    raise ValueError(f"{source.name}: {option} needs the data's rate, but {cause}; give {advice}")


def as_samples(flag: str, extent: int | str, step: float | None, source: Source) -> int:
    """Return a count as it is, and count the samples in a duration."""
    if isinstance(extent, int):
        return extent
    step = _needed_step(step, f"{flag} {extent}", source)
    samples = samples_in(extent, step)
    log.info("%s %s is %d samples, at a step of %g s", flag, extent, samples, step)
    return samples


def resampled_for(pattern: Pattern, name: str, step: float | None, source: Source) -> Pattern:
    """Do what --resample asks. `name` is the pattern's file."""
    if pattern.step is None:
        raise ValueError(
            f"--resample needs the pattern's step, which {name} lacks; "
            "add a line such as step = 0.01 at its top, in seconds"
        )
    length = length_at_step(len(pattern), pattern.step, _needed_step(step, "--resample", source))
    if length == len(pattern):
        return pattern
    log.info("%s is resampled from %d to %d points", name, len(pattern), length)
    return pattern.resampled(length)


def warn_if_rates_differ(pattern: Pattern, name: str, step: float | None) -> None:
    if pattern.step and step and length_at_step(len(pattern), pattern.step, step) != len(pattern):
        log.warning("%s: %s", name, other_rate_warning(pattern.step, step, "give --resample"))
