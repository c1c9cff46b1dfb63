"""Bringing cells of older formats up to today's, as they are read. Their files are not changed."""

from typing import Any, cast

from elb.bench.config import settings
from elb.bench.results.stored_cell import StoredCell

FORMAT_VERSION = 5

_Json = dict[str, Any]


def upgraded(content: _Json) -> StoredCell:
    """Return the content of a cell's file, whose checksum is right, in today's format."""
    version = content.get("format_version")
    if version == 1:
        _upgrade_1_to_2(content)
    if version in (1, 2):
        _upgrade_2_to_3(content)
    if version in (1, 2, 3):
        _upgrade_3_to_4(content)
    if version in (1, 2, 3, 4):
        _upgrade_4_to_5(content)
    return cast(StoredCell, content)


def _upgrade_1_to_2(content: _Json) -> None:
    """Format 1 took the median of whole passes, and counted neither work nor events."""
    config = content["config"]
    config["scale"]["protocol"] = "passes"
    config["stream"]["once"] = False

    windows = config["scale"]["length"] - content["pattern_length"] + 1
    for measurement in content["methods"].values():
        measurement["timed_windows"] = windows

    scan = content["methods"]["ss"]
    found = {
        "matches": scan["matches"],
        "embedded_matched": scan["embedded_matched"],
        "events": None,
        "other_events": None,
    }
    content.update(windows=windows, found=found, recording_length=None, event_offset=None)


def _upgrade_2_to_3(content: _Json) -> None:
    """Format 2 knew no methods of a user's, nor which experiment had asked for a cell."""
    content.update(experiment=None, data_difference="", versions={}, earlier=[])


def _upgrade_3_to_4(content: _Json) -> None:
    """Format 3 knew only whole arrays, and no joined or shortened streams."""
    config = content["config"]
    config["mode"] = settings.BATCH_MODE
    config["stream"]["joined"] = False
    config["scale"]["limit"] = None
    content["facts"] = {"share_in_range": None, "bound_widths": {}}


def _upgrade_4_to_5(content: _Json) -> None:
    """Format 4 knew only a dataset's own parts and length, and no options of methods."""
    content["config"].update(parts=None, pattern_length=None, method_options={})
    content["slurm_nodes"] = ""


def name_in_format_2(cell: StoredCell) -> str:
    """Return the name that format 2 gave a cell. It was made of only some of the settings."""
    config = cell["config"]
    given = settings.of_cell(config)
    keys = ["dataset", "stream", *settings.PARAMETERS, "seed", "scale", "stream_length"]
    if given["protocol"] != "steady":
        keys.append("protocol")
    return settings.file_name(config, [given[key] for key in keys], digits=12)
