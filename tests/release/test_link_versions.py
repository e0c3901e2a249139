"""One FC_LINK_VERSION is one arithmetic, to the bit. Never regenerate these fixtures.

If a test here fails, undo the change, or raise the version and pin it with golden_run.py.
"""

import json

import pytest

from fadecast.capture.reader import read_blocks
from fadecast.core.native import lib
from fadecast.telemetry.checking import check_capture
from fadecast.telemetry.node_controls import Unchecked
from release.golden_run import CAPTURES, CASES, FIXTURES, checksums

VERSIONS = range(1, lib.FC_LINK_VERSION + 1)


def golden(version):
    return json.loads((FIXTURES / f"link-v{version}/golden.json").read_text())


def test_every_case_is_pinned():
    assert golden(lib.FC_LINK_VERSION)["runs"].keys() == CASES.keys()


@pytest.mark.parametrize(("version", "case"), [(v, c) for v in VERSIONS for c in golden(v)["runs"]])
def test_every_version_repeats_its_golden_run(version, case):
    pinned = golden(version)
    assert checksums(case, bytes.fromhex(pinned["profile"]), version) == pinned["runs"][case]


@pytest.mark.parametrize("name", CAPTURES)
@pytest.mark.parametrize("version", VERSIONS)
def test_a_capture_of_every_version_still_verifies(version, name):
    result = check_capture(read_blocks(FIXTURES / f"link-v{version}/{name}.cap.gz"))
    assert result.first_difference is None
    assert not result.unchecked.keys() & {Unchecked.OTHER_VERSION, Unchecked.REFUSED}
    assert result.matched >= 100
    assert any(link.snapshots_matched for link in result.links)
