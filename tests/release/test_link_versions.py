"""One FC_LINK_VERSION is one arithmetic, to the bit. Never regenerate these fixtures.

If a test here fails, undo the change, or raise the version and pin it with golden_run.py.
"""

import base64
import gzip
import json
import re
from itertools import chain, zip_longest

import pytest

from fadecast.capture.reader import read_blocks
from fadecast.core.native import lib
from fadecast.network.firmware import Gateway
from fadecast.telemetry.checking import check_capture
from fadecast.telemetry.node_controls import Unchecked
from field.networks import FRAME_AT, NODE, as_controller_version, simulated_lines
from release.golden_run import CAPTURES, CASES, FIXTURES, checksums
from wire.support import GATEWAY_ADDRESS, build, printed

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


def relayed(version, node, gateway, address):
    """One node's frames from a pinned capture, as today's gateway prints them for `address`."""
    capture = gzip.decompress((FIXTURES / f"link-v{version}/calm.cap.gz").read_bytes())
    for body in re.findall(rb"@fc1 T %016x (\S+)" % node, capture):
        frame = base64.b64decode(body)[FRAME_AT:].ljust(lib.FC_FRAME_BYTES, b"\0")
        gateway.receive(0, address, 1, frame)
        yield b"".join(printed(gateway))


def test_a_network_of_every_version_verifies():
    gateway = Gateway(build(), GATEWAY_ADDRESS, boot=7)
    nodes = [relayed(version, NODE, gateway, address=version) for version in VERSIONS]
    result = check_capture([b"".join(chain(*zip_longest(*nodes, fillvalue=b"")))])
    assert (result.first_difference, result.other_versions) == (None, [])
    assert len(result.links) == len(VERSIONS)
    assert all(link.matched > 100 and link.snapshots_matched for link in result.links)


def test_one_version_does_not_pass_for_another():
    lines = as_controller_version(simulated_lines(), 1)
    assert check_capture([b"".join(lines)]).first_difference
