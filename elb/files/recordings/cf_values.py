"""Values as the CF conventions store them: packed by a scale and an offset, with marks for gaps.

netCDF4 could unpack them, but it passes over an attribute of an unexpected type, and does not
tell how many values a range has masked. h5py unpacks nothing.
"""

from dataclasses import replace

import numpy as np

from elb.files.account import Account
from elb.files.recordings.attributes import Attributes, bare_name, text_in
from elb.files.recordings.channel import Channel, Index
from elb.support.arrays import Flags, Numbers

# Some programs multiply by these and some divide, so they cannot be applied unseen.
_UNCLEAR_SCALES = (
    *("gain", "scale", "offset", "conversion", "slope", "intercept", "sensitivity"),
    *("scalefactor", "scalingfactor", "addoffset", "yinc", "yorg"),
)
_SCALES = ("scale_factor", "add_offset")
_FLOAT32_ROUNDING = 2.4e-7  # of a product and a sum


class _Packing:
    def __init__(self, attributes: Attributes, stored_type: np.dtype) -> None:
        self._attributes = attributes
        self._stored_type = stored_type.newbyteorder("=")
        says_unsigned = text_in(attributes, "unsigned").lower() == "true"
        self._is_unsigned = says_unsigned and stored_type.kind == "i"
        self.scale, self.offset = (self._scale(name) for name in _SCALES)
        self.markers = [*self._numbers("_FillValue"), *self._numbers("missing_value")]
        limits = self._numbers("valid_range")
        if len(limits) == 2:
            self.lowest, self.highest = limits[:1], limits[1:]
        else:
            self.lowest, self.highest = self._numbers("valid_min"), self._numbers("valid_max")

    def _numbers(self, name: str) -> Numbers:
        """Some programs write them as text. A word such as "none" states no number."""
        given = np.asarray(self._attributes.get(name, [])).ravel()
        if given.dtype.kind in "fiu":
            return given
        try:
            return np.array(" ".join(given.astype(str)).replace(", ", " ").split(), np.float64)
        except ValueError:
            if name in _SCALES:
                raise ValueError(f"its {name}, {given.tolist()}, is not a number") from None
            return np.empty(0)

    def _scale(self, name: str) -> np.floating | None:
        given = self._numbers(name)
        if len(given) > 1:
            raise ValueError(f"its {name} is not one number, but {len(given)}")
        if len(given) == 0:
            return None
        return given[0] if given.dtype.kind == "f" else np.float64(given[0])  # integers overflow

    def as_meant(self, stored: Numbers) -> Numbers:
        """NetCDF 3 has no unsigned types, so an attribute says when one is meant."""
        return stored.astype(f"u{stored.itemsize}") if self._is_unsigned else stored

    def physical(self, counts: Numbers) -> Numbers:
        values = counts if self.scale is None or self.scale == 1 else counts * self.scale
        return values + self.offset if self.offset else values

    def _as_count(self, number: np.number) -> np.number:
        """Return the number of an attribute as it would be stored."""
        if self._stored_type.kind == "f":
            with np.errstate(over="ignore"):
                return number.astype(self._stored_type)
        if number.dtype == self._stored_type:
            return self.as_meant(np.array([number]))[0]
        return number

    def _is_for_physical(self, number: np.number) -> bool:
        is_packed = self.scale is not None or self.offset is not None
        return is_packed and self._stored_type.kind in "iu" and number.dtype.kind == "f"

    def is_marked(self, counts: Numbers) -> Flags:
        marked = np.zeros(counts.shape, bool)
        for marker in self.markers:
            marked |= counts == self._as_count(marker)
            if self._is_for_physical(marker):
                marked |= np.isclose(self.physical(counts), marker, rtol=_FLOAT32_ROUNDING, atol=0)
        return marked

    def is_outside(self, counts: Numbers) -> Flags:
        """A range of floats, on packed integers, is one of physical values."""
        outside = np.zeros(counts.shape, bool)
        for limits, is_beyond in ((self.lowest, np.less), (self.highest, np.greater)):
            for limit in limits[:1]:
                if self._is_for_physical(limit):
                    values = self.physical(counts)
                    is_at_limit = np.isclose(values, limit, rtol=_FLOAT32_ROUNDING, atol=0)
                    outside |= is_beyond(values, limit) & ~is_at_limit
                else:
                    outside |= is_beyond(counts, self._as_count(limit))
        return outside


def scales_in(attributes: Attributes) -> dict[str, str]:
    """Return the attributes that sound like a scale or an offset."""
    return {
        key: str(value)
        for key, value in attributes.items()
        if bare_name(str(key)) in _UNCLEAR_SCALES
    }


def with_cf_values(
    channel: Channel, attributes: Attributes, account: Account, *, is_netcdf: bool
) -> Channel:
    """Make a channel of stored numbers read as physical values.

    NetCDF asks for the precision of its scale, and for gaps outside the valid range.
    """
    topic = f"values of {channel.name!r} outside its valid range"
    fate = "they are read as gaps" if is_netcdf else "they are read as they are"

    def read(index: Index) -> Numbers:
        stored = np.asarray(channel.read(index))
        if stored.dtype.kind not in "fiu":
            return stored
        packing = _Packing(attributes, stored.dtype)
        counts = packing.as_meant(stored)
        is_gap = packing.is_marked(counts)
        is_outside = packing.is_outside(counts) & ~is_gap
        if not is_netcdf and any(name in attributes for name in _SCALES):
            counts = counts.astype(np.float64)
        if is_outside.any():
            lowest = packing.lowest[0] if len(packing.lowest) else -np.inf
            highest = packing.highest[0] if len(packing.highest) else np.inf
            text = (
                f"{channel.name!r} has values outside its valid_range, "
                f"{lowest:g} to {highest:g}; {fate}"
            )
            account.count(topic, text, int(is_outside.sum()))
        return np.ma.array(
            packing.physical(counts), mask=is_gap | is_outside if is_netcdf else is_gap
        )

    unclear = {key: value for key, value in scales_in(attributes).items() if key not in _SCALES}
    unpacked = replace(channel, read=read)
    if any(np.asarray(attributes.get(name, 1.0)).dtype == np.float32 for name in _SCALES):
        unpacked = replace(unpacked, rounding=_FLOAT32_ROUNDING)
    if unclear:
        unpacked = unpacked.with_note(
            f"{channel.name!r} has the attributes {unclear}, which are not applied, since only "
            "scale_factor and add_offset have an agreed meaning"
        )
    return unpacked
