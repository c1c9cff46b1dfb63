"""What becomes of a line that gives no sample: an error, or as the user asks, a gap or nothing."""

import re

from elb.files.account import Account
from elb.files.columns import fields


class BadLines:
    def __init__(self, account: Account, noun: str = "line") -> None:
        self._account = account
        self._options = account.options
        self._noun = noun  # a file that is not text has rows
        self.become_gaps = account.options.bad_lines == "gap"

    def _advice(self, value: str, was_a_sample: bool) -> str:
        """Skipping a sample would shift all later ones, so that is advised only for other lines."""
        spelt = self._options.spelt
        if fields.could_be_grouped(value) and self._options.decimal is None:
            return f"if it separates thousands, confirm the decimal mark with {spelt('decimal')}"
        hints = []
        if value and not re.search(r"\d", value):
            hints.append(f"if it marks a gap, give {spelt('gap', value[:60])}")
        if not was_a_sample:
            hints.append(f"if the {self._noun} is no sample, give {spelt('bad_lines', 'skip')}")
        if not hints:
            hints.append(f"to keep such {self._noun}s as gaps, give {spelt('bad_lines', 'gap')}")
        return "; ".join(hints)

    def take(self, number: int, cause: object, value: str = "", was_a_sample: bool = True) -> None:
        """Raise the error, or count the line. `value` is given if that field is at fault."""
        place = f"{self._noun} {number}"
        if self._options.bad_lines in (None, "error"):
            advice = self._advice(value, was_a_sample)
            raise ValueError(f"{self._account.file}, {place}: {cause}; {advice}") from None
        fate = "kept as a gap" if self.become_gaps else "skipped"
        self._account.count(f"bad {self._noun}s, each {fate}", f"{place} is {fate}: {cause}")

    def take_half_written(self, number: int, text: str) -> None:
        """A logger that is still writing, or that lost power, leaves such a last line."""
        self._account.note(
            f"line {number}, the last, is half-written and is left out: {text[:60]!r}"
        )
