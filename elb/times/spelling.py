"""Where the components of a timestamp lie in its text.

That follows from its *template*, the text with every digit made 0. A file has few templates, so
each is worked out once, and its rows are then read together.

The clock is looked for first, by its colons. The runs of digits that are left make up the date.
"""

import re
from functools import lru_cache
from typing import NamedTuple

_ZEROS = str.maketrans("123456789", "0" * 9)
_MONTHS = (
    "january januar|february februar|march märz mrz|april|may mai|june juni|july juli|august"
    "|september sept|october oktober|november|december dezember"
)
_MONTH_OF = {
    word: number
    for number, names in enumerate(_MONTHS.split("|"), start=1)
    for name in names.split()
    for word in (name, name[:3])
}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FILLERS = {
    "t",
    "at",
    "st",
    "nd",
    "rd",
    "th",
    *"年月日",
    *_WEEKDAYS,
    *(day[:3] for day in _WEEKDAYS),
}
_ZONES_BY_HOURS = {
    -10: "hst",
    -9: "akst",
    -8: "akdt pst",
    -7: "pdt mst",
    -6: "mdt cst",
    -5: "cdt est",
    -4: "edt",
    0: "z ut utc gmt wet",
    1: "west bst cet mez",
    2: "cest mesz eet sast",
    3: "eest msk",
    8: "awst hkt sgt",
    9: "jst kst",
    10: "aest",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
}
_ZONES = {name: 60 * hours for hours, names in _ZONES_BY_HOURS.items() for name in names.split()}
_AFTER_A_CLOCK = (
    r"(?:\s?(?P<half>[ap])\.?m\b\.?)?"
    r"(?:\s?(?:utc|gmt)?(?P<sign>[+-])(?P<zone_hours>00?)(?::?(?P<zone_minutes>00))?(?!0))?"
)
_SECONDS = r"(?::(?P<second>00?)(?:[.,:](?P<fraction>0{1,9})0*)?)?"
_CLOCK = re.compile(rf"(?<!0)(?P<hour>00?):(?P<minute>00?)(?!0){_SECONDS}{_AFTER_A_CLOCK}", re.I)
# A duration in hours, one in minutes, and a timestamp without separators.
_WHOLE_TEXT_FORMS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"(?P<hour>0{{3,6}}):(?P<minute>00){_SECONDS}",
        r"(?P<minute>0{1,4}):(?P<second>00)[.,](?P<fraction>0{1,9})",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)(?:[t _:-]?(?P<hour>00)(?P<minute>00)?"
        rf"(?:(?P<second>00)(?:[.,](?P<fraction>0{{1,9}}))?)?{_AFTER_A_CLOCK})?(?P<utc>z)?",
    )
]
# As in +0100 [Europe/Paris], where the offset says all that is needed.
_ZONE_AFTER_OFFSET = re.compile(r"(?:(?<=[+-]0000)|(?<=[+-]00:00)|(?<=0Z)) ?[\[(][\w/ +-]+[\])]$")
_TOKEN = re.compile(r"0+|[年月日]|[^\W\d_]+|[^\s,./_:\[\]()-]")
_CLOCK_COMPONENTS = ("hour", "minute", "second")
# By the lengths of a date's runs of digits, the components that they stand for.
_DATE_FORMS = {
    "": "",
    "42": "year month",
    "43": "year yearday",
    "4[12][12]": "year month day",
    "[12][12][24]": "left middle right",
}
_FORMS_WITH_MONTH_NAME = {"4": "year", "4[12]": "year day", "[12][24]": "day year"}
_LONGEST_TIME = 80  # characters

TextRange = tuple[int, int]  # the start and the stop


class Spelling(NamedTuple):
    # Where each component lies, in bytes. A date such as 03/04/26, whose order the text does not
    # tell, has the components `left`, `middle` and `right`.
    spans: dict[str, TextRange]
    month: int = 0  # if it is given by name
    half: str = ""  # "a" for AM, and "p" for PM
    zone: int | None = None  # in minutes east of UTC, if it is given by name
    sign: int = 0  # of a zone that is given in digits
    is_plain: bool = True  # nothing in it could as well be a neighbouring column

    @property
    def has_date(self) -> bool:
        return bool(self.spans.keys() & {"year", "left"})

    @property
    def has_clock(self) -> bool:
        return bool(self.spans.keys() & {"hour", "minute"})


class _Surroundings(NamedTuple):
    """What a template holds beside its clock."""

    digit_runs: list[TextRange]
    month: int
    zone: int | None
    has_unknown_zone: bool


def _clock_in(template: str) -> re.Match[str] | None:
    bare = template.strip(" \t'\"[]")
    start = template.find(bare)
    for form in _WHOLE_TEXT_FORMS:
        whole = form.fullmatch(template, start, start + len(bare))
        if whole:
            return whole
    clocks = list(_CLOCK.finditer(template))
    return clocks[-1] if clocks else None


def _surroundings(template: str, clock: re.Match[str] | None) -> _Surroundings | None:
    """Return None if there is a word that belongs in no timestamp."""
    digit_runs = []
    month = 0
    zone = 0 if clock and clock.groupdict().get("utc") else None
    has_unknown_zone = False
    for token in _TOKEN.finditer(template.replace("'", " ").replace('"', " ")):
        if clock and clock.start() <= token.start() < clock.end():
            continue
        word = token[0].lower()
        looks_like_a_zone = 3 <= len(word) <= 5 and token[0].isupper() and word.endswith("t")
        if word[0] == "0":
            digit_runs.append(token.span())
        elif word in _MONTH_OF and not month:
            month = _MONTH_OF[word]
        elif clock and word in _ZONES:
            zone = _ZONES[word]
        elif clock and looks_like_a_zone:
            has_unknown_zone = True
        elif word not in _FILLERS:
            return None
    return _Surroundings(digit_runs, month, zone, has_unknown_zone)


def _date_spans(digit_runs: list[TextRange], has_month_name: bool) -> dict[str, TextRange] | None:
    """Return None if these runs of digits are no date."""
    lengths = "".join(str(min(stop - start, 9)) for start, stop in digit_runs)
    if lengths == "8":
        start = digit_runs[0][0]
        return {
            "year": (start, start + 4),
            "month": (start + 4, start + 6),
            "day": (start + 6, start + 8),
        }
    forms = _FORMS_WITH_MONTH_NAME if has_month_name else _DATE_FORMS
    for form, names in forms.items():
        if re.fullmatch(form, lengths):
            return dict(zip(names.split(), digit_runs, strict=True))
    return None


@lru_cache(maxsize=4096)
def of_template(template: str) -> Spelling | None:
    """Return None for what is no time."""
    template = _ZONE_AFTER_OFFSET.sub("", template)
    clock = _clock_in(template)
    around = _surroundings(template, clock)
    if around is None:
        return None

    date_runs = around.digit_runs
    runs_in_a_date = 2 if around.month else 3
    further_runs = date_runs[runs_in_a_date:]
    is_plain = not around.has_unknown_zone
    groups: dict[str, str] = {}
    spans: dict[str, TextRange] = {}
    if clock:
        groups = {name: text for name, text in clock.groupdict().items() if text}
        spans = {name: clock.span(name) for name, text in groups.items() if text[0] == "0"}
    elif 1 <= len(further_runs) <= 3 and re.search("[ T_]", template):
        # A clock without colons, as in 2026-03-04_10-30-00.
        if any(stop - start != 2 for start, stop in further_runs):
            return None
        spans = dict(zip(_CLOCK_COMPONENTS, further_runs, strict=False))
        date_runs = date_runs[:runs_in_a_date]
        is_plain = False

    date = _date_spans(date_runs, has_month_name=bool(around.month))
    if date is None or not (date or spans):
        return None
    in_bytes = {
        name: (len(template[:start].encode()), len(template[:stop].encode()))
        for name, (start, stop) in (spans | date).items()
    }
    return Spelling(
        spans=in_bytes,
        month=around.month,
        half=groups.get("half", "").lower(),
        zone=around.zone,
        sign={"+": 1, "-": -1}.get(groups.get("sign", ""), 0),
        is_plain=is_plain,
    )


def of(text: str) -> Spelling | None:
    """Return how a text spells a time, or None if it is no time."""
    if len(text) > _LONGEST_TIME:
        return None
    return of_template(text.translate(_ZEROS))
