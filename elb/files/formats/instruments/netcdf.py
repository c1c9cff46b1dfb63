"""NetCDF 3 and 4, through netCDF4."""

import math
import os
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from elb.files.account import Account
from elb.files.formats.instruments.netcdf_sizes import with_true_size
from elb.files.limits import check_block
from elb.files.recordings.attributes import text_in
from elb.files.recordings.cf_times import is_cf_time, with_cf_times
from elb.files.recordings.cf_values import with_cf_values
from elb.files.recordings.channel import Channel, is_series_type, or_unreadable
from elb.files.recordings.channel_times import with_shared_timing, with_stated_timing
from elb.files.recordings.clocks import with_clocks

if TYPE_CHECKING:
    from netCDF4 import Dataset, Variable


def _attributes_of(item: "Dataset | Variable") -> dict[str, object]:
    attributes = {}
    for name in item.ncattrs():
        with suppress(KeyError, AttributeError):  # of a type that NumPy lacks
            attributes[name] = item.getncattr(name)
    return attributes


def _channels_of(variable: "Variable", name: str, account: Account) -> list[Channel]:
    from netCDF4 import default_fillvals

    block = variable.chunking()
    if isinstance(block, list):
        check_block(math.prod(block) * variable.dtype.itemsize, account.size, "its block")
    attributes = _attributes_of(variable)
    if variable.dtype.itemsize > 1:  # a byte needs all its values, so 255 is no gap
        filler = variable.dtype.type(default_fillvals[variable.dtype.str[1:]])
        attributes.setdefault("_FillValue", filler)
    channel = Channel(
        name=name,
        shape=variable.shape,
        read=variable.__getitem__,
        unit=text_in(attributes, "units") or text_in(attributes, "unit"),
        is_signal=variable.name not in variable.dimensions,
    )
    channel = with_cf_values(channel, attributes, account, is_netcdf=True)
    channel = with_stated_timing(channel, attributes)
    return [with_cf_times(channel, text_in(attributes, "calendar"))]


def _single_values(group: "Dataset") -> dict[str, object]:
    """Return a group's attributes, and its variables that hold one number."""
    singles = _attributes_of(group)
    for name, variable in group.variables.items():
        if is_series_type(variable.datatype) and not variable.shape:
            with suppress(OSError, RuntimeError):
                singles[name] = variable[()]
                singles[f"{name} unit"] = text_in(_attributes_of(variable), "units?")
    return singles


def _group_channels(
    group: "Dataset", prefix: str, clocks: dict[str, Channel], account: Account
) -> list[Channel]:
    """`clocks` are those of the groups above, by the name of their dimension."""
    pairs = []
    for variable in group.variables.values():
        if is_series_type(variable.datatype) and math.prod(variable.shape) > 1:
            name = prefix + variable.name
            (channel,) = or_unreadable(name, _channels_of, variable, name, account)
            pairs.append((variable, channel))
    clocks = {name: clock for name, clock in clocks.items() if name not in group.dimensions}
    for variable, channel in pairs:
        if variable.ndim == 1 and is_cf_time(channel.unit):
            (dimension,) = variable.dimensions
            if dimension == variable.name or dimension not in clocks:
                clocks[dimension] = channel
    bounds = {text_in(_attributes_of(variable), "bounds") for variable, _ in pairs}

    channels = []
    for variable, channel in pairs:
        along_time = [name for name in variable.dimensions if name in clocks]
        if along_time and not channel.fault:
            axis = variable.dimensions.index(along_time[0])
            channel = replace(channel, clock=clocks[along_time[0]], time_axis=axis)
        if variable.name in bounds or (clocks and not along_time):
            channel = replace(channel, is_signal=False)
        channels.append(channel)
    for name, subgroup in group.groups.items():
        channels += _group_channels(subgroup, f"{prefix}{name}/", clocks, account)
    return with_shared_timing(with_clocks(channels), _single_values(group))


def netcdf_channels(path: str, account: Account) -> list[Channel]:
    import netCDF4

    # A variable that the library cannot read holds no series, so its warning would only alarm.
    warnings.filterwarnings("ignore", "WARNING: .*unsupported .*skipping", UserWarning)
    # The library would take a path such as http://... for an address.
    whole = os.path.abspath(with_true_size(path, account))
    file = account.open_files.enter_context(netCDF4.Dataset(whole))
    file.set_auto_maskandscale(False)
    return _group_channels(file, "", {}, account)
