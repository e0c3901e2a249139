"""The module's header cannot read boards/ or the manual, so these hold the three together."""

import re
from pathlib import Path

from fadecast.model.radios import load_radio

ROOT = Path(__file__).parents[2]
HEADER = (ROOT / "firmware/contiki/fadecast/fadecast-conf.h").read_text()


def options(text):
    return set(re.findall(r"\bFADECAST_CONF_\w+", text)) - {"FADECAST_CONF_H"}


def test_the_power_ranges_are_the_radios():
    stated = [
        int(n) for n in re.findall(r"#define FADECAST_(?:LOW|HIGH)EST_DBM \(?(-?\d+)", HEADER)
    ]
    levels = [load_radio(name).levels_dbm for name in ("cc1200", "cc2538")]
    assert stated == [dbm for each in levels for dbm in (each[0], each[-1])]


def test_the_header_and_the_manual_have_every_option():
    used = set().union(*(options(p.read_text()) for p in ROOT.glob("firmware/contiki/*/*.[ch]")))
    assert used == options(HEADER) == options((ROOT / "docs/reference/contiki.md").read_text())
