"""The tables `view` and `channels` of a pattern file."""

import math
from typing import Any

from elb.pattern.toml_files import quoted
from elb.pattern.validation import MAX_LENGTH
from elb.pattern.view_settings import LONGEST_SPAN, VIEW_NAMES, OwnChannels, Track, View


def view_lines(view: View, channels: OwnChannels | None) -> list[str]:
    lines = []
    if channels:
        lines += ["", "[channels]"]
        if channels.names:
            lines.append(f"names = [{', '.join(map(quoted, channels.names))}]")
        lines.append(f"positions = {list(channels.positions)}  # from 0, for data without names")
        lines.append(f"among = {channels.among}")
    lines += ["", "[view]", f'name = "{view.name}"', f"stride = {view.stride}", "tracks = ["]
    for track in view.tracks:
        fields = (f"{key} = {value!r}" for key, value in track._asdict().items())
        lines.append(f"  {{ {', '.join(fields)} }},")
    return [*lines, "]"]


def _check_whole(key: str, value: Any, least: int, most: int) -> None:
    if type(value) is not int or not least <= value <= most:
        raise ValueError(f"{key} must be a whole number from {least} to {most:,}, not {value!r}")


def _check_keys(what: str, table: Any, keys: tuple[str, ...], optional: str = "") -> None:
    if not isinstance(table, dict) or set(table) - {optional} != set(keys) - {optional}:
        raise ValueError(f"{what} needs the keys {', '.join(keys)}, and has no others")


def channels_from(table: Any) -> OwnChannels:
    _check_keys("[channels]", table, OwnChannels._fields, optional="names")
    names, positions, among = table.get("names"), table["positions"], table["among"]
    _check_whole("among", among, 1, MAX_LENGTH)
    if not isinstance(positions, list) or not positions:
        raise ValueError("positions must be a list of one or more numbers")
    for position in positions:
        _check_whole("a position", position, 0, among - 1)
    is_list = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if names is not None and not (is_list and len(names) == len(positions)):
        raise ValueError("names must have one text in quotes for each position")
    if any(len(set(labels)) < len(labels) for labels in (positions, names or [])):
        raise ValueError("a channel is listed twice")
    return OwnChannels(names and tuple(names), tuple(positions), among)


def _track_from(table: Any, channels: int) -> Track:
    _check_keys("each track", table, Track._fields)
    _check_whole("channel", table["channel"], 0, channels - 1)
    _check_whole("span", table["span"], 1, LONGEST_SPAN)
    for key in ("weight", "low", "high", "floor"):
        if type(table[key]) not in (int, float) or not 0 <= table[key] < math.inf:
            raise ValueError(f"{key} must be finite and not negative, not {table[key]!r}")
    if not table["low"] < table["high"] <= 0.5:
        raise ValueError("a track's low must be below its high, which is 0.5 at most")
    return Track(**table)


def view_from(table: Any, channels: int) -> View:
    """Check what a pattern file of so many channels holds, as tomllib gives it."""
    _check_keys("[view]", table, View._fields)
    name, stride, tracks = table["name"], table["stride"], table["tracks"]
    if name not in VIEW_NAMES:
        raise ValueError(f"unknown view {name!r}; there are {', '.join(VIEW_NAMES)}")
    _check_whole("stride", stride, 1, 1 if name == "wave" else MAX_LENGTH)
    if not isinstance(tracks, list) or not tracks:
        raise ValueError("tracks must be a list of one or more tables")
    return View(name, stride, tuple(_track_from(track, channels) for track in tracks))
