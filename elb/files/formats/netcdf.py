"""NetCDF 3 and 4, through netCDF4. It applies scales and offsets, and masks fill values."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from elb.files.account import Account
from elb.files.recordings.attributes import (
    Attributes,
    rate_in,
    text_in,
    with_shared_timing,
)
from elb.files.recordings.cf_times import is_cf_time, with_cf_times
from elb.files.recordings.channel import Channel, is_series_type
from elb.files.recordings.clocks import with_clocks

if TYPE_CHECKING:
    from netCDF4 import Dataset, Variable

_MASKING_ATTRIBUTES = {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"}


def _attributes_of(item: "Dataset | Variable") -> Attributes:
    return {name: item.getncattr(name) for name in item.ncattrs()}


def _channel_of(variable: "Variable", prefix: str) -> Channel:
    attributes = _attributes_of(variable)
    if variable.dtype.itemsize == 1 and not _MASKING_ATTRIBUTES & attributes.keys():
        variable.set_auto_mask(False)  # a byte needs all its values, so 255 is no gap
    channel = Channel(
        name=prefix + variable.name,
        shape=variable.shape,
        read=variable.__getitem__,
        unit=text_in(attributes, "units"),
        rate=rate_in(attributes),
        is_signal=variable.name not in variable.dimensions,
    )
    return with_cf_times(channel, text_in(attributes, "calendar"))


def _group_channels(group: "Dataset", prefix: str, clocks: dict[str, Channel]) -> list[Channel]:
    """`clocks` are those of the groups above, by the name of their dimension."""
    variables = [
        variable
        for variable in group.variables.values()
        if is_series_type(variable.datatype) and variable.size > 1
    ]
    pairs = [(variable, _channel_of(variable, prefix)) for variable in variables]
    clocks = {name: clock for name, clock in clocks.items() if name not in group.dimensions}
    for variable, channel in pairs:
        if variable.ndim == 1 and is_cf_time(channel.unit):
            (dimension,) = variable.dimensions
            if dimension == variable.name or dimension not in clocks:
                clocks[dimension] = channel
    bounds = {text_in(_attributes_of(variable), "bounds") for variable in variables}

    channels = []
    for variable, channel in pairs:
        along_time = [name for name in variable.dimensions if name in clocks]
        if along_time:
            axis = variable.dimensions.index(along_time[0])
            channel = replace(channel, clock=clocks[along_time[0]], time_axis=axis)
        if variable.name in bounds or (clocks and not along_time):
            channel = replace(channel, is_signal=False)
        channels.append(channel)
    for name, subgroup in group.groups.items():
        channels += _group_channels(subgroup, f"{prefix}{name}/", clocks)
    return with_shared_timing(with_clocks(channels), _attributes_of(group))


def _fewest_bytes(file: "Dataset") -> int:
    """Return the size of a whole NetCDF 3 file, but for some padding."""

    def of_name(name: str) -> int:
        return 4 + len(name) + -len(name) % 4

    def of_attributes(item: "Dataset | Variable") -> int:
        size = 8
        for name, value in _attributes_of(item).items():
            size += of_name(name) + 8
            size += len(value) if isinstance(value, str) else np.asarray(value).nbytes
        return size

    size = 24 + of_attributes(file) + sum(of_name(name) + 4 for name in file.dimensions)
    for name, variable in file.variables.items():
        size += of_name(name) + 16 + 4 * variable.ndim + of_attributes(variable)
        size += int(variable.size) * variable.dtype.itemsize
    return size


def netcdf_channels(path: str, account: Account) -> list[Channel]:
    import netCDF4

    # The library would take a path such as http://... for an address.
    file = account.open_files.enter_context(netCDF4.Dataset(os.path.abspath(path)))
    if file.data_model.startswith("NETCDF3") and os.path.getsize(path) < _fewest_bytes(file):
        raise EOFError("it is cut short")  # the library would read zeros beyond its end
    return _group_channels(file, "", {})
