"""The columns of results.csv and their values in words, for axes and the heads of tables."""

from collections.abc import Mapping

import numpy as np

from elb.bench.config.settings import OPTION
from elb.bench.results.rows import BASELINES
from elb.bench.results.varying import setting_text
from elb.report import style

_WORDS = {
    "p": "norm",
    "parts": "number of parts",
    "part_ratios": "threshold ratio of each part",
    "pattern_length": "pattern length (samples)",
    "stream_length": "stream length (samples)",
    "searched_length": "searched length (samples)",
    "block_size": "block size (samples)",
    "label": "dataset",
    "stream.bound": "bound of the walk",
    "dataset.archive": "dataset",
    "dataset.class_label": "class",
    "dataset.length": "event length (samples)",
    "scale.min_repetitions": "rounds",
    "total_ns": "time per window (ns)",
    "pruning_ns": "filter's time per window (ns)",
    "fastest_ns": "fastest time per window (ns)",
    "planning_us": "planning time (µs)",
    "pruning_power": "pruning power (%)",
    "counted_speedup": "counted speed-up over SS",
}
_SHARES = ("threshold_ratio", "block_ratio")
_SPEAK_FOR_THEMSELVES = ("dataset", "label", "dataset.archive", "p", "machine")


def column_words(column: str, baseline: str | None = "ss") -> str:
    """Name a column, with its unit. `baseline` is what `speedup` is over, if that is known."""
    if column in BASELINES:
        over = baseline if column == "speedup" else BASELINES[column]
        return f"speed-up over {style.label(over)}" if over else "speed-up"
    if column.startswith(OPTION):
        return f"option {column.removeprefix(OPTION)}"
    return _WORDS.get(column, column.removeprefix("dataset.").replace("_", " ").replace(".", " "))


def value_words(column: str, value: object, labels: Mapping[str, str]) -> str:
    """Write a value for a tick. `labels` has those of the datasets."""
    text = setting_text(value)
    if column == "dataset":
        return labels.get(text, text)
    if column in ("threshold_ratio", "part_ratios") and text.startswith("["):
        return "/".join(f"{100 * float(each):.4g}" for each in text.strip("[]").split(",")) + "%"
    if not text or isinstance(value, str) or text in ("true", "false"):
        return text or "none"
    number = float(text)
    if column == "p":
        return style.norm_label(number)
    if column in _SHARES:
        return f"{100 * number:.4g}%"
    if column == "occurrence_probability" and number:
        return np.format_float_scientific(number, precision=3, trim="-", exp_digits=1)
    return f"{number:,.0f}" if number.is_integer() else f"{number:.4g}"


def title_words(column: str, value: object, labels: Mapping[str, str], is_setting: bool) -> str:
    """Write a value so that it can stand alone, above a panel."""
    words = value_words(column, value, labels)
    if column in _SPEAK_FOR_THEMSELVES or (isinstance(value, str) and not is_setting):
        return words
    if column == "parts":
        return "1 part" if value == 1 else f"{words} parts"
    name, _, unit = column_words(column).partition(" (")
    return f"{name} {words} {unit.rstrip(')')}".strip()
