"""`elb.read_labels`."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from elb.exceptions import DataWarning
from elb.files.labels.label_files import stated_labels
from elb.files.labels.placing import Placer
from elb.files.labels.sample_clock import SampleClock
from elb.files.options import ReadOptions
from elb.files.public_read import as_keyword
from elb.files.source import open_source
from elb.support.arrays import SeriesLike

if TYPE_CHECKING:
    import pandas as pd


def _clock_of(data: SeriesLike, rate: float | None) -> SampleClock:
    options = ReadOptions(rate=rate, quiet=True, any_column=True, speller=as_keyword)
    if isinstance(data, str | os.PathLike):
        with open_source(os.path.expanduser(os.fsdecode(data)), options) as source:
            return SampleClock.of_source(source)
    if not (data is None or hasattr(data, "__len__")):
        raise TypeError(f"data must be a series or a path, not {data!r}; for a rate, give rate=")
    clock = SampleClock() if data is None else SampleClock.of_series(data)
    if rate is None:
        return clock
    if clock.has_times:
        raise ValueError("data has its own times, so leave rate= out")
    return replace(clock, step=1 / rate)


def read_labels(
    path: str | os.PathLike[str],
    data: SeriesLike = None,
    *,
    label: str | Iterable[str] | None = None,
    label_unit: str | None = None,
    rate: float | None = None,
) -> "pd.DataFrame":
    """Read a file of labels, and place them in the data.

    Labels that lie outside the data are left out, with a `DataWarning`.

    Parameters
    ----------
    path : str or path
        A table, a label file of Audacity, a selection table of Raven, the annotations of a WFDB
        record, or an EDF+ file.
    data : pandas.Series, pandas.DataFrame, array_like or path, optional
        The recording that the labels are about. Its times turn seconds and timestamps into
        positions.
    label : str or list of str, optional
        The class to keep, or several.
    label_unit : {"samples", "seconds"}, optional
        What whole numbers count, if the file does not say.
    rate : float, optional
        The samples a second, for data without times.

    Returns
    -------
    pandas.DataFrame
        One row a label, in the order of their starts. `start` and `end` are positions, and the
        end is excluded. An instant, such as a beat, ends where it starts. An end that the file
        lacks is missing. `label` has the class, or an empty text.
    """
    one_or_more = [label] if isinstance(label, str) or not isinstance(label, Iterable) else label
    wanted = [] if label is None else list(map(str, one_or_more))
    stated = stated_labels(os.path.expanduser(os.fsdecode(path)), wanted)
    doubts: list[str] = []
    placer = Placer(_clock_of(data, rate), as_keyword, doubts.append)
    stated = placer.with_unit(stated, label_unit)
    table = placer.placed(stated.of_classes(wanted, doubts.append) if wanted else stated)
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, DataWarning, stacklevel=2)
    return table.reset_index(drop=True)
