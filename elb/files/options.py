"""How a user asks for a file to be read."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from elb.files.columns import fields
from elb.support.arrays import Numbers, Series
from elb.support.shell import typed_word

_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}
_STORED_AS_TEXT = "numbers that are stored as text"

# None stands for an option's name alone, and a list for an option that is given several times.
OptionValue = str | int | list[str] | None
Speller = Callable[[str, OptionValue], str]  # writes an option as its user would type it


def as_flag(key: str, value: OptionValue) -> str:
    flag = "--" + key.replace("_", "-")
    if value is None or value is True:
        return flag
    if isinstance(value, list):
        return " ".join(as_flag(key, each) for each in value)
    joint = "=" if str(value).startswith("-") else " "  # or the value would be taken for a flag
    return f"{flag}{joint}{typed_word(str(value))}"


class Option(NamedTuple):
    help: str
    placeholder: str | None = None  # for its value, in the help
    kind: type = str  # a tuple holds texts, and its flag may be repeated
    choices: tuple[str, ...] | None = None
    only_for: str = ""  # the files that have a use for it, unless all do


def _option(*arguments: Any, **keywords: Any) -> Any:
    return dataclasses.field(default=None, metadata={"option": Option(*arguments, **keywords)})


@dataclass(frozen=True, kw_only=True)
class UserOptions:
    """Each is a flag of the commands, a keyword of `elb.read` and a key of `dataset=file`.

    A new one goes last, and also into conf/dataset/file.yaml.
    """

    column: str | None = _option(
        "the column or channel: a name, a number from 1, or a glob; repeat for several", "NAME"
    )
    time_column: str | None = _option("the column of timestamps, several as A,B,C, or none", "NAME")
    delimiter: str | None = _option(
        "one character, tab or space", "CHAR", only_for="delimited text, such as CSV"
    )
    decimal: str | None = _option(
        ". or , and allows thousands marks", "MARK", choices=(".", ","), only_for=_STORED_AS_TEXT
    )
    encoding: str | None = _option(
        "for names that are in neither Unicode nor Windows-1252", "NAME", only_for="text files"
    )
    blank_lines: str | None = _option(
        "whether an empty row is a missing sample",
        choices=("skip", "gap"),
        only_for="delimited text and workbooks",
    )
    sheet: str | None = _option(
        "of a workbook, by name or by number from 1", "NAME", only_for="workbooks"
    )
    bad_lines: str | None = _option(
        "what a line that gives no sample is: an error, left out, or a gap",
        choices=("error", "skip", "gap"),
        only_for=_STORED_AS_TEXT,
    )
    member: str | None = _option(
        "the text file to read from a zip archive", "NAME", only_for="zip archives of text"
    )
    gap: tuple[str, ...] | None = _option("a missing sample, such as MM or -9999", "MARKER", tuple)
    where: tuple[str, ...] | None = _option("keep only these rows", "COLUMN=VALUE", tuple)
    sort: bool | None = _option("put the rows in order of time", kind=bool)
    skip_lines: int | None = _option(
        "ignore the first N lines", "N", int, only_for="text files and workbooks"
    )
    rate: float | None = _option("samples a second, for data without times", "HZ", float)


USER_OPTIONS: dict[str, Option] = {
    each.name: each.metadata["option"] for each in dataclasses.fields(UserOptions)
}


def _as_texts(given: object) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{column}={value}" for column, value in given.items())
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(map(str, given))
    return (str(given),)


def user_options(given: Mapping[str, object]) -> dict[str, Any]:
    """Return the options that are set among these values, each in its own type.

    A number may stand for a text, as a column's does, and one item for a list of them.
    """
    as_kind: dict[type, Callable[[object], object]] = {str: str, tuple: _as_texts}
    return {
        key: as_kind[option.kind](given[key]) if option.kind in as_kind else given[key]
        for key, option in USER_OPTIONS.items()
        if given.get(key) is not None
    }


@dataclass(frozen=True, kw_only=True)
class ReadOptions(UserOptions):
    """The user's options, and what the caller of the reader adds."""

    patience: int = 20  # rows that a live pipe may be held for while its layout is told
    more_columns: tuple[str, ...] = ()  # beside `column`
    by: str | None = None  # the column whose labels tell several series apart
    max_step: float | None = None  # seconds between two rows, beyond which they have a gap
    times_checked_every: int = 1  # rows. More cost less, but delay the warnings about times.
    many_columns: bool = False  # whether the caller can take more than one
    or_all_columns: bool = False  # if the file has no names, take all in place of those wanted
    any_column: bool = False  # take the first of several that hold numbers, rather than refusing
    only_times: bool = False  # the caller wants only the times, so `any_column` gives no warning
    is_one_of_several: bool = False  # then the caller warns of options that no file has a use for
    quiet: bool = False  # notes are kept, but not logged
    speller: Speller = as_flag

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            sign = _NAMED_DELIMITERS.get(self.delimiter, self.delimiter)
            if len(sign.encode()) != 1 or sign in '"\r\n':
                raise self._wrong("delimiter", "one character, tab or space", sign)
            object.__setattr__(self, "delimiter", sign)
        for key, option in USER_OPTIONS.items():
            if option.choices and getattr(self, key) not in (None, *option.choices):
                raise self._wrong(key, " or ".join(map(repr, option.choices)), getattr(self, key))
        for condition in self.where or ():
            if "=" not in condition:
                raise self._wrong("where", "COLUMN=VALUE", condition)
        skipped = self.skip_lines
        if skipped is not None and (type(skipped) is not int or skipped < 0):
            raise self._wrong("skip_lines", "a whole number from 0 up", skipped)
        rate = self.rate
        is_number = isinstance(rate, numbers.Real) and not isinstance(rate, bool)
        if rate is not None and not (is_number and 0 < rate < math.inf):
            raise self._wrong("rate", "the samples a second, above 0", rate)

    def _wrong(self, key: str, expected: str, given: object) -> ValueError:
        return ValueError(f"{self.spelt(key)} must be {expected}, not {given!r}")

    def spelt(self, key: str, value: OptionValue = None) -> str:
        """Write an option for a message, so that its reader can type it as it stands."""
        return self.speller(key, value)

    @cached_property
    def _gap_markers(self) -> frozenset[str]:
        return frozenset(fields.tidy(marker).casefold() for marker in self.gap or ())

    @cached_property
    def _gap_words(self) -> frozenset[str]:
        return frozenset(marker for marker in self._gap_markers if not fields.is_number(marker))

    def is_gap_marker(self, field: str) -> bool:
        return field.casefold() in self._gap_markers

    def as_judged(self, given: list[str]) -> list[str]:
        """Return fields with NA for the user's gap words, which would pass for text.

        This serves only to tell the kinds of rows and columns. What is read are the given fields.
        """
        if not self._gap_words:
            return given
        return ["NA" if field.casefold() in self._gap_words else field for field in given]

    @cached_property
    def gap_numbers(self) -> list[float]:
        """The user's markers that are numbers, such as -9999."""
        return [
            fields.to_number(marker, decimal="," if "," in marker else ".", grouping=True)
            for marker in self._gap_markers - self._gap_words
        ]

    def with_gaps(self, samples: Numbers, rounding: float = 0) -> Series:
        """Return floats, with NaN in place of those markers and of what is masked.

        `rounding` is the share of itself by which a marker may be off.
        """
        values = samples
        if samples.dtype != np.float64 or np.ma.isMaskedArray(samples):
            values = np.ma.filled(samples.astype(np.float64), np.nan)
        narrow_type = np.float16 if samples.dtype == np.float16 else np.float32
        for marker in self.gap_numbers:
            with np.errstate(over="ignore"):  # a column of a narrow type holds it rounded
                is_marker = (values == marker) | (values == narrow_type(marker))
            if rounding and samples.dtype.kind == "f":
                is_marker |= np.isclose(values, marker, rtol=rounding, atol=0)
            values = np.where(is_marker, np.nan, values)
        return values

    def unused(self, applied: Collection[str]) -> list[str]:
        """Return a warning for each given option that is not among those `applied` to some file."""
        return [
            f"{self.spelt(key)} has no effect here: it is for {option.only_for}"
            for key, option in USER_OPTIONS.items()
            if option.only_for and getattr(self, key) is not None and key not in applied
        ]

    def to_number(self, field: str, decimal: str) -> float:
        """Read a field of the column of values, or raise `ValueError` with the cause."""
        if self.is_gap_marker(field):
            field = ""
        return fields.to_number(field, decimal, grouping=self.decimal is not None)

    @property
    def wanted_columns(self) -> tuple[str, ...]:
        """The names, numbers and globs of the columns of values."""
        return () if self.column is None else (self.column, *self.more_columns)

    def with_columns(self, wanted: Sequence[str]) -> "ReadOptions":
        return replace(self, column=wanted[0] if wanted else None, more_columns=tuple(wanted[1:]))

    @property
    def column_names(self) -> list[str]:
        """The columns that are asked for by name."""
        filtered = [condition.partition("=")[0] for condition in self.where or ()]
        asked = [*self.wanted_columns, self.time_column, self.by, *filtered]
        return [name for name in asked if name and name != "none" and not name.isdecimal()]
