"""The flags of every subcommand of `elb`, with their help."""

import math
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, _ActionsContainer
from collections.abc import Callable, Collection
from functools import partial

from elb.files.labels.stated import FORMATS as LABEL_FORMATS
from elb.files.options import USER_OPTIONS, as_flag
from elb.learning.cutting import DEFAULT_MARGIN, DEFAULT_PARTS
from elb.matching.stages.overlap import RULES
from elb.pattern import DEFAULT_RATIO
from elb.pattern.validation import NORMALIZATIONS
from elb.pattern.view_settings import VIEW_NAMES
from elb.times.durations import seconds_in
from elb.version import VERSION

_DATA = (
    "text, JSON Lines, Excel, Parquet, Feather, ORC, NumPy, WAV, FLAC, EDF, WFDB, HDF5, NetCDF, "
    "MAT or TDMS; - reads standard input. Several files, or a folder, are one series"
)
_PATTERNS = "a pattern file, a folder of them, or a watch list"
_EXTENT = "in samples, or a duration such as 2.5s or 90min"
_WITHIN = f"how far from its label a find may lie, {_EXTENT}"
_VIEWS = ["auto", *VIEW_NAMES]
_VIEW = (
    "compare the samples, how strongly they swing, their power in bands, or how fast they change"
)
_EVENT_FORMATS = ["csv", "jsonl", "audacity", "raven"]
_FORMAT = "audacity and raven are the label files of those sound editors (default: csv)"
_DEBUG = "show the traceback of an error"
_START = "a position from 0, a timestamp, or @ and a numeric time"
_NORMALIZE = "move each window to the pattern's mean (offset), and also to its deviation (zscore)"


def _list_of(kind: Callable[[str], object]) -> Callable[[str], list[object]]:
    def parse(text: str) -> list[object]:
        try:
            return [kind(item.strip()) for item in text.split(",")]
        except ValueError:
            raise ArgumentTypeError(
                f"{text!r} is not a comma-separated list of {kind.__name__}"
            ) from None

    return parse


def _extent(text: str) -> int | str:
    """Return a count of samples, or a duration as it was typed."""
    try:
        return int(text)
    except ValueError:
        pass
    try:
        seconds_in(text)
    except ValueError as error:
        raise ArgumentTypeError(f"give a whole number of samples, or a duration. {error}") from None
    return text


def _seconds(text: str) -> float:
    try:
        seconds = seconds_in(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
    if not 0 < seconds < math.inf:
        raise ArgumentTypeError(f"give a duration above 0, not {text}")
    return seconds


def _add_reading(
    parser: ArgumentParser,
    what: str = "DATA",
    hidden: Collection[str] = (),
    bad_lines: str = "error",
) -> None:
    """`bad_lines` is the command's default, which only shows in the help."""
    group = parser.add_argument_group(
        f"reading {what} (elb inspect shows what is found by default)"
    )
    for key, option in USER_OPTIONS.items():
        help_text = f"{option.help} (default: {bad_lines})" if key == "bad_lines" else option.help
        if key in hidden:
            help_text = SUPPRESS
        add = partial(group.add_argument, as_flag(key, None), help=help_text)
        if option.kind is bool:
            add(action="store_true")
        elif option.kind is tuple or key == "column":
            add(action="append", default=[], metavar=option.placeholder)
        else:
            add(type=option.kind, choices=option.choices, metavar=option.placeholder)


def _add_starts(parser: _ActionsContainer, flag: str, help_text: str) -> None:
    parser.add_argument(flag, action="append", default=[], metavar="START", help=help_text)


def _add_label_choice(parser: _ActionsContainer) -> None:
    add = parser.add_argument
    help_text = "take only the labels of this class; repeat for more (default: all)"
    add("--label", action="append", default=[], metavar="CLASS", help=help_text)
    help_text = "what the labels' whole numbers count, if their file does not say"
    add("--label-unit", choices=["samples", "seconds"], help=help_text)


def _add_examples(
    parser: ArgumentParser, more_examples: str, default_length: str
) -> _ActionsContainer:
    """Add what `elb find` and `elb review` share. Return the group of the flags for labels."""
    _add_starts(parser, "--example", f"{_START}; {more_examples}")
    help_text = f"of an event, {_EXTENT} (default: {default_length})"
    parser.add_argument("--length", type=_extent, metavar="N", help=help_text)
    group = parser.add_argument_group("your own labels")
    add = group.add_argument
    add("--examples", metavar="LABELS", help=f"take the examples from {LABEL_FORMATS}")
    add("--first", type=int, metavar="K", help="only the first K, so that the rest can test elb")
    _add_label_choice(group)
    return group


def _add_stretch_end(parser: ArgumentParser, required: bool) -> None:
    add = parser.add_mutually_exclusive_group(required=required).add_argument
    add("--length", type=_extent, metavar="N", help=_EXTENT)
    add("--end", help="a position (excluded) or a time (included)")


def _add_inspect(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", nargs="+", help=_DATA)
    add("--plot", metavar="FILE", help="draw the series to a .png, .pdf or .svg file")
    add("--start", help=f"draw from here: {_START}")
    _add_stretch_end(parser, required=False)
    _add_reading(parser)


def _add_searching(parser: ArgumentParser, default_overlap: str) -> None:
    """Add what `elb match` and `elb watch` share."""
    add = parser.add_argument
    add(
        "--overlap",
        choices=list(RULES),
        help="peaks gives one match for each event; all is every window, first the earliest "
        "without overlap, and best the best of each chain of overlaps "
        f"(default: {default_overlap})",
    )
    add(
        "--spacing",
        type=_extent,
        metavar="N",
        help=f"between peaks, {_EXTENT} (default: half the pattern)",
    )
    add("--by", metavar="COLUMN", help="search the rows of each label in this column apart")
    add("--resample", action="store_true", help="fit the pattern to the rate of the data")
    add(
        "--max-step",
        type=_seconds,
        metavar="DURATION",
        help="make a gap wherever two rows lie further apart in time than this, such as 3s",
    )


def _add_watch(parser: ArgumentParser) -> None:
    add = parser.add_argument
    logs = "a text log, a folder, a quoted glob, or - for standard input. Each log is a series"
    patterns = add("pattern", metavar="PATTERNS", help=_PATTERNS)
    paths = add("data", metavar="PATH", nargs="+", help=logs)
    patterns.required = paths.required = False  # for --status
    parser.usage = (
        "%(prog)s PATTERNS PATH [PATH ...] --state DIR [-o EVENTS] [options]\n"
        "       %(prog)s --state DIR --status"
    )
    add("--state", metavar="DIR", required=True, help="where the watch keeps its place")
    add("-o", "--output", metavar="EVENTS", help="append each event to this file (default: print)")
    add("--format", choices=["csv", "jsonl"], help="(default: csv, unless EVENTS ends in .jsonl)")
    add("--once", action="store_true", help="catch up and end, as for cron")
    add("--exec", metavar="COMMAND", help="run this for each event and silence, with JSON as input")
    add(
        "--silence",
        type=_seconds,
        metavar="DURATION",
        help="report a source that has sent no row for so long, such as 5min",
    )
    add("--status", action="store_true", help="show the state; exit with 1 if no watch is running")
    _add_searching(parser, "peaks")
    for flag in ("--top", "--plot"):  # these are taken only to say why they are refused
        add(flag, help=SUPPRESS)
    for flag in ("--nearest", "--each"):
        add(flag, action="store_true", help=SUPPRESS)
    _add_reading(parser, "PATH", hidden=("sort", "sheet", "member"), bad_lines="gap")


def _add_match(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("pattern", metavar="PATTERN", help=_PATTERNS)
    add("data", metavar="DATA", nargs="+", help=_DATA)
    _add_searching(parser, "all")
    add("--each", action="store_true", help="search every file alone, rather than joining them")
    add(
        "--top",
        type=int,
        metavar="K",
        help="the K best peaks, best first, whether they match or not",
    )
    add("--format", choices=_EVENT_FORMATS, default="csv", help=_FORMAT)
    add("--plot", metavar="FILE", help="draw the matches to a .png, .pdf or .svg file")
    add("--nearest", action="store_true", help="if nothing matches, explain the nearest window")
    _add_reading(parser)


def _add_shape(parser: ArgumentParser, default: str) -> None:
    cuts = parser.add_mutually_exclusive_group().add_argument
    cuts(
        "--parts",
        type=int,
        metavar="K",
        help=f"place cuts from the shape (default: {default})",
    )
    cuts(
        "--cuts",
        type=_list_of(int),
        metavar="I,J",
        help="where parts begin, counted from the start",
    )
    parser.add_argument(
        "-p", "--p", type=float, default=2, help="the norm: 1 or more, or inf (default: 2)"
    )


def _add_find(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", nargs="+", help=_DATA)
    _add_examples(
        parser,
        more_examples="repeat for more",
        default_length="that of the labels, if they have ends",
    )
    _add_starts(parser, "--unlike", "a wrong find; repeat for more")
    limits = parser.add_mutually_exclusive_group().add_argument
    limits("--top", type=int, metavar="K", help="keep the best K, the examples included")
    limits("--thresholds", type=_list_of(float), metavar="A,B,C", help="one for each part")
    add(
        "-o",
        "--output",
        metavar="PATTERN.toml",
        help="save the pattern, for elb match --overlap peaks",
    )
    add("--format", choices=_EVENT_FORMATS, default="csv", help=_FORMAT)
    add("--plot", metavar="FILE", help="draw the finds to a .png, .pdf or .svg file")
    add("--normalize", choices=["auto", "none", *NORMALIZATIONS], default="auto", help=_NORMALIZE)
    _add_shape(parser, "one part")
    add("--view", choices=_VIEWS, default="auto", help=f"{_VIEW} (default: auto, which chooses)")
    add(
        "--no-align", dest="align", action="store_false", help="take the examples exactly as marked"
    )
    _add_reading(parser)


def _add_review(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", nargs="+", help=_DATA)
    label_flags = _add_examples(
        parser,
        more_examples="repeat for more, or mark them on the page",
        default_length="that of the labels, or of your first drag",
    )
    help_text = "show these labels, and score the finds by them (default: those of --examples)"
    label_flags.add_argument("--labels", metavar="LABELS", help=help_text)
    help_text = f"{_WITHIN} (default: a quarter of the length)"
    label_flags.add_argument("--within", type=_extent, metavar="N", help=help_text)
    add(
        "-o",
        "--output",
        metavar="PATTERN.toml",
        help="where Save writes the pattern and your answers; a review saved there goes on",
    )
    add("--view", choices=_VIEWS, help=f"{_VIEW} (default: as it was saved, or else auto)")
    add("--no-browser", dest="browser", action="store_false", help="only print the page's address")
    add("--port", type=int, default=0, metavar="N", help="to listen on (default: any free one)")
    _add_reading(parser)


def _add_score(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("finds", metavar="FINDS", help="the output of elb find or match, or any file like LABELS")
    add("labels", metavar="LABELS", help=f"the true events: {LABEL_FORMATS}")
    add("--within", type=_extent, required=True, metavar="N", help=_WITHIN)
    _add_label_choice(parser)
    help_text = "the recording, for its rate, its times and the plot; repeat for files to be joined"
    add("--data", action="append", default=[], metavar="DATA", help=help_text)
    help_text = (
        "an event that counts neither way, such as an example: its start, or a file of labels"
    )
    _add_starts(parser, "--ignore", f"{help_text}; repeat for more")
    help_text = "ignore the first K labels, which elb find --first K took as examples"
    add("--ignore-first", type=int, default=0, metavar="K", help=help_text)
    add("--format", choices=["text", "json"], default="text")
    help_text = "draw the misses and false finds, and precision against recall, to a picture file"
    add("--plot", metavar="FILE", help=help_text)
    _add_reading(parser)


def _add_pattern(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", nargs="+", help=_DATA)
    add("-o", "--output", metavar="PATTERN.toml", required=True)
    add("--start", required=True, help=_START)
    _add_stretch_end(parser, required=True)
    _add_shape(parser, f"{DEFAULT_PARTS} parts")
    exclusive = parser.add_mutually_exclusive_group()
    limits = exclusive.add_argument
    limits(
        "--threshold-ratio",
        type=float,
        metavar="R",
        help=f"of each part's range (default: {DEFAULT_RATIO})",
    )
    limits("--thresholds", type=_list_of(float), metavar="A,B,C", help="one for each part")
    _add_starts(exclusive, "--example", "another occurrence that must match; repeat for each")
    add(
        "--margin",
        type=float,
        metavar="M",
        help=f"widen the examples' thresholds (default: {DEFAULT_MARGIN})",
    )
    add("--normalize", choices=["none", *NORMALIZATIONS], help=f"{_NORMALIZE} (default: none)")
    add("--names", type=_list_of(str), metavar="A,B,C", help="one for each part")
    add("--plot", metavar="FILE", help="draw the pattern to a .png, .pdf or .svg file")
    _add_reading(parser)


def _add_reproduce(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--scale", choices=["smoke", "quick", "paper"], default="quick")
    add("--out", metavar="DIR", help="the results folder (default: results/SCALE)")
    add("--length", metavar="N", help="points in a stream, instead of the scale's")
    add("--min-seconds", metavar="S", help="least time that each method is timed for, in each cell")
    add("overrides", nargs="*", metavar="KEY=VALUE", help="passed to Hydra, such as a launcher")


def _add_report(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR")
    add("--setup", type=int, metavar="N", help="which machine and scale, if DIR has several")


def _add_compare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("a", metavar="DIR_A")
    add("b", metavar="DIR_B", help="may be DIR_A again, if that holds two set-ups")
    add(
        "--setups", type=int, nargs=2, metavar="N", help="one of each, as `elb report` numbers them"
    )
    add("--out", metavar="DIR", help="also write Markdown, LaTeX and every ratio as CSV there")


def _add_check(parser: ArgumentParser) -> None:
    parser.add_argument(
        "method", metavar="MODULE.PLAN", help="your function, or one of our methods"
    )
    parser.add_argument(
        "options", nargs="*", metavar="NAME=VALUE", help="keywords for your function"
    )


_COMMANDS = {
    "inspect": (_add_inspect, "show how a file is read, and draw it"),
    "find": (_add_find, "point at an event or a few, and get the others"),
    "review": (_add_review, "find events on a local page, by marking one and answering yes or no"),
    "score": (_add_score, "count the hits, false finds and misses, by your own labels"),
    "match": (_add_match, "find a pattern in a file or a live pipe"),
    "watch": (_add_watch, "follow growing logs, and report each event once, also across restarts"),
    "pattern": (_add_pattern, "cut a pattern file from a stretch of data"),
    "reproduce": (_add_reproduce, "run the paper's experiments and report on its claims"),
    "report": (_add_report, "derive tables, figures and the report from a results folder"),
    "compare": (_add_compare, "set two runs, machines or versions side by side"),
    "check": (_add_check, "put a method of your own through the exactness tests"),
}


def make_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="elb", description="Exact matching of consecutive subpatterns.")
    parser.add_argument("--version", action="version", version=f"elb {VERSION}")
    parser.add_argument("--debug", action="store_true", help=_DEBUG)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (add_arguments, summary) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add_arguments(command)
        # Without a default of its own, so that it does not undo a --debug before the command.
        command.add_argument("--debug", action="store_true", default=SUPPRESS, help=_DEBUG)
    return parser


def normalization(flag: str | None) -> str | None:
    """Return what the library takes for a value of --normalize."""
    return None if flag == "none" else flag
