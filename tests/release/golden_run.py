"""Long closed-loop runs of the controller, boiled down to checksums.

After raising FC_LINK_VERSION, pin the new version beside the old ones:

    python tests/release/golden_run.py
"""

import gzip
import json
import math
import subprocess
import sys
import zlib
from pathlib import Path
from random import Random

from fadecast.core import METHODS
from fadecast.core.methods import native_method, native_tables
from fadecast.core.native import ffi, lib

FIXTURES = Path(__file__).resolve().with_name("fixtures")
PROFILE = FIXTURES / "bay-profile.json"
ATTEMPTS = 4000
STAGE = 250  # attempts between changes of the link's character

CASES = {
    **{method: {"method": method} for method in METHODS},
    "warm": {"profile": True},
    "lax": {"delivery_e4": 9000},
    "strict": {"delivery_e4": 9990, "min_dbm": -9, "max_dbm": 3},
    "threshold": {"mode": lib.FC_MODE_THRESHOLD, "threshold_dbm": -88 * 128},
    "fixed": {"mode": lib.FC_MODE_FIXED},
    "rhythm": {"silence_ms": lib.FC_SILENCE_BY_RHYTHM},
    "hopping": {"channels": 7},
}
CAPTURES = {  # options of `fadecast sim network`, run in FIXTURES
    "calm": "--duration 10",
    "storm": "--duration 30 --nodes 2 --preset rough-sea --headroom 4 --away 1@10-20",
    "profiled": f"--nodes 1 --hops 1 --radio cc1200 --method kalman2 --profile {PROFILE.name}",
}


def attempts():
    """(elapsed_ms, gain_q7, deafness_q7, jammed), in integers, so the same on every machine."""
    random = Random(1).random  # the one generator whose sequence Python guarantees

    def draw(low, high):
        return low + math.floor(random() * (high - low + 1))

    fade = 0
    for count in range(ATTEMPTS):
        if count % STAGE == 0:
            level, step, deafness = -128 * draw(60, 100), draw(0, 25) ** 2, 128 * draw(-3, 6)
            interval_ms, jammed_percent = 5 * draw(1, 20) ** 2, draw(0, 5) ** 2
        fade += draw(-step, step) - fade // 8
        silence_ms = 2 ** draw(10, 31) if draw(0, 400) == 0 else 0
        elapsed_ms = interval_ms + draw(0, interval_ms // 4) + silence_ms
        yield elapsed_ms, level + fade, deafness, draw(1, 100) <= jammed_percent


def controller_calls(version):
    """A new link of that version, and its init, decide, acked and lost. Version 1 has no extras."""
    if version == 1:
        calls = lib.fc_link_v1_decide, lib.fc_link_v1_acked, lib.fc_link_v1_lost
        plain = [lambda link, _, *rest, call=call: call(link, *rest) for call in calls]
        return ffi.new("fc_link_v1_t *"), lib.fc_link_v1_init, *plain
    calls = lib.fc_link_decide_with, lib.fc_link_acked_with, lib.fc_link_lost_with
    return ffi.new("fc_link_t *"), lib.fc_link_init, *calls


def checksums(case, profile_image, version=lib.FC_LINK_VERSION):
    """The running CRC-32 of every decision and every state, at the end of each stage."""
    settings = {"method": "auto", "silence_ms": 10_000} | CASES[case]
    method, warm = settings.pop("method"), settings.pop("profile", False)
    channels = ffi.new("fc_channel_t[]", settings.pop("channels", 0))
    history = ffi.new("fc_history_t *")
    profile = ffi.from_buffer("fc_profile_t *", profile_image)
    config = lib.fc_control_defaults(ffi.addressof(lib, "fc_radio_cc2538"))
    config.method = native_method(method)
    config.profile = profile if warm or method != "auto" else ffi.NULL
    for name, value in settings.items():
        setattr(config, name, value)
    control = ffi.new("fc_control_t *")
    assert lib.fc_control_init(control, ffi.addressof(config)) == lib.FC_OK
    link, init, decide, acked, lost = controller_calls(version)
    init(link, control)
    extras = ffi.new("fc_link_extras_t *", {"history": history})

    crc, stages = 0, []
    for count, (elapsed_ms, gain, deafness, jammed) in enumerate(attempts(), 1):
        if len(channels):
            extras.channel = channels + count % len(channels)
            gain += 300 * (count % len(channels))
        made = decide(link, extras, control, elapsed_ms)
        if not jammed and 128 * made.power_dbm + gain >= -97 * 128 + deafness:
            acked(link, extras, control, gain)
        else:
            lost(link, extras, control)
        decision = made.power_dbm, made.gain.mean_db, made.gain.sigma_db, made.margin_db
        crc = zlib.crc32(b"%d %d %d %d " % decision + ffi.buffer(link)[:], crc)
        if count % STAGE == 0:
            stages.append(f"{crc:08x}")
    return " ".join(stages)


def pin(folder):
    """Adds what is missing, such as a new method's run. It never changes what is pinned."""
    folder.mkdir(exist_ok=True)
    path = folder / "golden.json"
    image = ffi.buffer(native_tables("auto", PROFILE))[:]
    golden = json.loads(path.read_text()) if path.exists() else {"profile": image.hex(), "runs": {}}
    for case in CASES:
        golden["runs"].setdefault(case, checksums(case, bytes.fromhex(golden["profile"])))
    path.write_text(json.dumps(golden, indent=2) + "\n")

    for name, options in CAPTURES.items():
        plain, packed = folder / f"{name}.cap", folder / f"{name}.cap.gz"
        if not packed.exists():
            command = ["fadecast", "sim", "network", *options.split(), "-o", plain]
            subprocess.run([sys.executable, "-m", *command], check=True, cwd=FIXTURES)
            packed.write_bytes(gzip.compress(plain.read_bytes(), mtime=0))
            plain.unlink()


if __name__ == "__main__":
    pin(FIXTURES / f"link-v{lib.FC_LINK_VERSION}")
