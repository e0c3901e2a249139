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


@pytest.mark.parametrize("case", CASES)
def test_the_controller_repeats_its_golden_run(case):
    golden = json.loads((FIXTURES / f"link-v{lib.FC_LINK_VERSION}/golden.json").read_text())
    assert checksums(case, bytes.fromhex(golden["profile"])) == golden["runs"][case]


@pytest.mark.parametrize("name", CAPTURES)
@pytest.mark.parametrize("version", range(1, lib.FC_LINK_VERSION + 1))
def test_a_capture_of_every_version_still_verifies(version, name):
    result = check_capture(read_blocks(FIXTURES / f"link-v{version}/{name}.cap.gz"))
    assert result.first_difference is None
    assert not result.unchecked.keys() & {Unchecked.OTHER_VERSION, Unchecked.REFUSED}
    assert result.matched >= 100
    assert any(link.snapshots_matched for link in result.links)
