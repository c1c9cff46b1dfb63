"""Where the fields of a timestamp lie in its text.

That follows from its *template*, the text with every digit made 0. A file has few templates, so
each is worked out once, and its rows are then read together.
"""

import re
from functools import lru_cache
from typing import NamedTuple

ZEROS = str.maketrans("123456789", "0" * 9)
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
_WHOLE = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"(?P<hour>0{{3,6}}):(?P<minute>00){_SECONDS}",
        r"(?P<minute>0{1,4}):(?P<second>00)[.,](?P<fraction>0{1,9})",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)(?:[t _:-]?(?P<hour>00)(?P<minute>00)?"
        rf"(?:(?P<second>00)(?:[.,](?P<fraction>0{{1,9}}))?)?{_AFTER_A_CLOCK})?(?P<utc>z)?",
    )
]
_TOKEN = re.compile(r"0+|[年月日]|[^\W\d_]+|[^\s,./_:\[\]()-]")
_CLOCK_FIELDS = ("hour", "minute", "second")
Span = tuple[int, int]


class Spelling(NamedTuple):
    # In bytes. A date whose order is open has `left`, `middle` and `right`.
    spans: dict[str, Span]
    month: int = 0  # if it is a name
    half: str = ""  # a or p
    zone: int | None = None  # minutes east, for a name
    sign: int = 0  # of a zone in digits
    is_plain: bool = True  # nothing in it could as well be a neighbouring column

    @property
    def has_date(self) -> bool:
        return bool(self.spans.keys() & {"year", "left"})

    @property
    def has_clock(self) -> bool:
        return bool(self.spans.keys() & {"hour", "minute"})


def _date_fields(runs: list[Span], has_month_name: bool) -> dict[str, Span] | None:
    sizes = "".join(str(min(stop - start, 9)) for start, stop in runs)
    if sizes == "8":
        start = runs[0][0]
        return {
            "year": (start, start + 4),
            "month": (start + 4, start + 6),
            "day": (start + 6, start + 8),
        }
    forms = (
        {"4": "year", "4[12]": "year day", "[12][24]": "day year"}
        if has_month_name
        else {
            "": "",
            "42": "year month",
            "43": "year yearday",
            "4[12][12]": "year month day",
            "[12][12][24]": "left middle right",
        }
    )
    names = next((names for form, names in forms.items() if re.fullmatch(form, sizes)), None)
    return None if names is None else dict(zip(names.split(), runs, strict=True))


@lru_cache(maxsize=4096)
def of_template(template: str) -> Spelling | None:
    """Return None for what is no time."""
    bare = template.strip(" \t'\"[]")
    offset = template.find(bare)
    whole = next(
        filter(None, (each.fullmatch(template, offset, offset + len(bare)) for each in _WHOLE)),
        None,
    )
    clock = whole or next(reversed(list(_CLOCK.finditer(template))), None)
    groups = {name: text for name, text in clock.groupdict().items() if text} if clock else {}
    spans = {name: clock.span(name) for name, text in groups.items() if clock and text[0] == "0"}
    month, zone, is_plain, runs = 0, 0 if "utc" in groups else None, True, []
    for token in _TOKEN.finditer(template.replace("'", " ").replace('"', " ")):
        word = token[0].lower()
        if clock and clock.start() <= token.start() < clock.end():
            continue
        if word[0] == "0":
            runs.append(token.span())
        elif word in _MONTH_OF and not month:
            month = _MONTH_OF[word]
        elif word in _ZONES and spans:
            zone = _ZONES[word]
        elif spans and 3 <= len(word) <= 5 and token[0].isupper() and word.endswith("t"):
            is_plain = False  # a zone that is not known here
        elif word not in _FILLERS:
            return None
    in_date = 2 if month else 3
    if (
        not clock
        and in_date < len(runs) <= in_date + 3
        and " " in template.replace("T", " ").replace("_", " ")
    ):
        if any(stop - start != 2 for start, stop in runs[in_date:]):
            return None
        spans, runs, is_plain = (
            dict(zip(_CLOCK_FIELDS, runs[in_date:], strict=False)),
            runs[:in_date],
            False,
        )
    date = _date_fields(runs, bool(month))
    if date is None or not (date or spans):
        return None
    in_bytes = {
        name: (len(template[:start].encode()), len(template[:stop].encode()))
        for name, (start, stop) in (spans | date).items()
    }
    sign = {"+": 1, "-": -1}.get(groups.get("sign", ""), 0)
    return Spelling(in_bytes, month, groups.get("half", "").lower(), zone, sign, is_plain)


def of(text: str) -> Spelling | None:
    return of_template(text.translate(ZEROS)) if len(text) < 64 else None
