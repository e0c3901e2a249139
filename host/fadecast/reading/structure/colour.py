"""Taking a terminal's colour codes out of text."""

import re

_COLOUR = re.compile(r"\x1b(?:\[[0-9;?]{0,32}+[@-~])?")
# What is left of one where a logger spelled out the escape character, or dropped it.
_SPELLED_COLOUR = re.compile(r"(?:\^\[|\\033|\\x1b|\\u001b|\#033)?\[[0-9;]{1,12}+m")


def without_colour(text: str) -> str:
    text = _COLOUR.sub("", text) if "\x1b" in text else text
    return _SPELLED_COLOUR.sub("", text) if "[0m" in text else text
