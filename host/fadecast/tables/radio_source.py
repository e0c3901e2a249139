"""Prints shared/fc_radio.c from boards/radios/: `python -m fadecast.tables.radio_source`."""

import textwrap

from fadecast.model.radios import load_radio, radio_names

_TABLE = """
static const int8_t {0.name}_levels_dbm[] = {{
{1}
}};

const fc_radio_t fc_radio_{0.name} = {{
    .levels_dbm = {0.name}_levels_dbm,
    .level_count = sizeof {0.name}_levels_dbm,
    .sensitivity_dbm = {0.sensitivity_dbm},
    .slot_ms = {0.slot_ms},
}};
"""


def radio_source() -> str:
    text = (
        "/* Generated from boards/radios/ by `make radios`. Do not edit. */\n"
        '/* clang-format off */\n#include "fc_radio.h"\n'
    )
    for radio in map(load_radio, radio_names()):
        levels = textwrap.fill(" ".join(f"{level}," for level in radio.levels_dbm), 92)
        text += _TABLE.format(radio, textwrap.indent(levels, "    "))
    return text


if __name__ == "__main__":
    print(radio_source(), end="")
