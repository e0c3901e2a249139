"""Prints shared/fc_radio.c from boards/radios/: `python -m fadecast.tables.radio_source`."""

from fadecast.model.radios import load_radio, radio_names
from fadecast.tables.radio import c_table


def radio_source() -> str:
    text = (
        "/* Generated from boards/radios/ by `make radios`. Do not edit. */\n"
        '/* clang-format off */\n#include "fc_radio.h"\n'
    )
    for name in radio_names():
        text += c_table(load_radio(name), name, f"const fc_radio_t fc_radio_{name}")
    return text


if __name__ == "__main__":
    print(radio_source(), end="")
