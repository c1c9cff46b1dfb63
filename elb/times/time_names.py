"""Telling from its name whether a column of numbers holds times."""

import re

from elb.support.decoding import plain_name

_TIME_NAME = re.compile(
    r"_?(t|ts|time|times|timestamp|time[ _]stamp|date|datetime|date[ _/]time|epoch|unix[ _]?time"
    r"|seconds|elapsed|elapsed[ _]time|x_value|zeit|datum|mess_datum)"
    r"([ _](s|ms|us|ns|sec|utc|start)|\s*[(\[].*[)\]])?"
)
_TIME_WORD = re.compile(r"time(s|stamps?)?|(up|run)time|zeit|millis|micros|epoch|elapsed")
_TIME_UNIT = re.compile(r"[mnuµμ]?s|(milli|micro|nano|m|u)?sec(ond)?s?")


def is_time_name(name: str) -> bool:
    return _TIME_NAME.fullmatch(plain_name(name)) is not None


def speaks_of_time(name: str, unit: str) -> bool:
    """Tell whether a word of a name, as in TimeUS or Relative Time, or else the unit is time's."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)
    has_the_word = any(_TIME_WORD.fullmatch(word.lower()) for word in words)
    in_brackets = re.findall(r"[(\[](\w+)[)\]]", name)
    units = [each.strip("()[]") for each in (unit, *in_brackets)]
    return has_the_word or any(_TIME_UNIT.fullmatch(each) for each in units)
