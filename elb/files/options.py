"""How a user asks for a file to be read."""

from dataclasses import dataclass
from functools import cached_property

from elb.files.columns import fields

# The options that a user sets: each is a flag of the commands, and a key of `dataset=file`.
TEXT_OPTIONS = ("column", "time_column", "delimiter", "decimal", "encoding", "blank_lines", "sheet")
USER_OPTIONS = (*TEXT_OPTIONS, "gap", "where", "sort", "skip_lines")

_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    column: str | None = None
    time_column: str | None = None  # "none" for no time column; several are joined by commas
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    blank_lines: str | None = None  # "skip" or "gap"
    patience: int = 20  # rows that a live pipe may be held for while its layout is told
    gap: tuple[str, ...] | None = None
    where: tuple[str, ...] | None = None  # each is COLUMN=VALUE
    sort: bool | None = None
    skip_lines: int | None = None
    sheet: str | None = None
    any_column: bool = False  # take the first of several that hold numbers, rather than refusing
    quiet: bool = False  # notes are kept, but not logged

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            sign = _NAMED_DELIMITERS.get(self.delimiter, self.delimiter)
            if len(sign.encode()) != 1 or sign in '"\r\n':
                raise ValueError(f"--delimiter must be one character, tab or space, not {sign!r}")
            object.__setattr__(self, "delimiter", sign)
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"--decimal must be . or , and not {self.decimal!r}")
        if self.blank_lines not in (None, "skip", "gap"):
            raise ValueError(f"--blank-lines must be skip or gap, not {self.blank_lines!r}")
        for condition in self.where or ():
            if "=" not in condition:
                raise ValueError(f"--where takes COLUMN=VALUE, not {condition!r}")
        skipped = self.skip_lines
        if skipped is not None and (type(skipped) is not int or skipped < 0):
            raise ValueError(f"--skip-lines must be a whole number, not negative: {skipped}")

    @cached_property
    def _gap_markers(self) -> frozenset[str]:
        return frozenset(fields.tidy(marker).casefold() for marker in self.gap or ())

    def with_gaps(self, given: list[str], gap: str = "") -> list[str]:
        """Return these fields, with `gap` in place of the user's own markers."""
        if not self._gap_markers:
            return given
        return [gap if field.casefold() in self._gap_markers else field for field in given]

    @cached_property
    def gap_numbers(self) -> list[float]:
        """The user's markers that are numbers, such as -9999."""
        return [
            fields.to_number(marker, decimal="," if "," in marker else ".", grouping=True)
            for marker in self._gap_markers
            if fields.is_number(marker)
        ]

    @property
    def column_names(self) -> list[str]:
        """The columns that are asked for by name."""
        filtered = [condition.partition("=")[0] for condition in self.where or ()]
        asked = [self.column, self.time_column, *filtered]
        return [name for name in asked if name and name != "none" and not name.isdecimal()]
