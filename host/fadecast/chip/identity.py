"""Demands that another build of the core gives the very bits that the host's does."""

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fadecast.chip.runners import REFLASH, Runner, on_host
from fadecast.core import METHODS
from fadecast.core.methods import native_method, native_tables
from fadecast.core.native import ffi, lib
from fadecast.core.units import DB_ONE, MAX_MS
from fadecast.errors import DeviceError
from fadecast.model.profile import LAGS
from fadecast.verify.cases import Case
from fadecast.verify.check import Check

STEP = np.dtype([("elapsed_ms", "<u4"), ("reading_db", "<i2"), ("heard", "u1"), ("lag", "u1")])
CHUNK: int = lib.FC_SELFTEST_STEPS
LAG_CYCLE = (*range(1, LAGS + 2), 40, 255)

Steps = NDArray[np.void]
Part = tuple[int, str]  # a lane, and "forecaster" or "controller"


@dataclass(frozen=True)
class Lane:
    name: str
    method: str
    mode: int = lib.FC_MODE_DELIVERY
    delivery_e4: int = lib.FC_DELIVERY_DEFAULT
    use_profile: bool = True
    use_cc1200: bool = False

    def setup(self) -> list[int]:
        method = native_method(self.method).id
        return [self.delivery_e4, method, self.mode, self.use_profile, self.use_cc1200]


LANES = (
    *(Lane(method, method) for method in METHODS),
    Lane("auto, cold, threshold, cc1200", "auto", lib.FC_MODE_THRESHOLD, 9990, False, True),
)
PARTS = [(lane, kind) for kind in ("forecaster", "controller") for lane in range(len(LANES))]


def case_steps(case: Case, slot_ms: int) -> Steps:
    steps = np.zeros(len(case.readings_db), STEP)
    steps["elapsed_ms"] = slot_ms
    steps["heard"] = ~np.isnan(case.readings_db)
    steps["reading_db"] = np.rint(np.nan_to_num(case.readings_db) * DB_ONE)
    steps["lag"] = np.resize(LAG_CYCLE, len(steps))
    return steps


def irregular_steps() -> Steps:
    """What a case, with its one reading a slot, cannot hold: any time from 0 to 49 days."""
    draw, count = np.random.default_rng(0), 4 * CHUNK
    steps = np.zeros(count, STEP)
    steps["elapsed_ms"] = MAX_MS >> draw.integers(0, 33, count)
    steps["heard"] = draw.random(count) < 0.7
    steps["reading_db"] = draw.normal(-85, 8, count) * DB_ONE
    steps["lag"] = draw.integers(0, 256, count)
    return steps


class Comparison:
    """Sends the same requests to the host's runner and to `other`, which `name` stands for."""

    def __init__(self, other: Runner, name: str) -> None:
        self._runners = on_host(), other
        self._name = name
        self._tag = random.getrandbits(16)  # so that no reply to an earlier run is taken

    def check_all(
        self, cases: Iterable[Case], progress: Callable[[float, float], None] = lambda *_: None
    ) -> Iterator[Check]:
        runs = []
        for case in cases:
            tables = native_tables("mmse", case.profile)
            runs.append((case.name, tables, case_steps(case, tables.slot_ms)))
        runs.append(("built-in: irregular times", native_tables("mmse", None), irregular_steps()))
        done, total = 0, sum(len(steps) for *_, steps in runs)
        for name, tables, steps in runs:
            bad_chunks: dict[Part, int] = {}
            self._start(tables)
            for first in range(0, len(steps), CHUNK):
                for part in _differing(*self._run(steps[first : first + CHUNK])):
                    bad_chunks.setdefault(part, first)
                progress(done + first, total)
            done += len(steps)
            failures = self._locate(tables, steps, bad_chunks) if bad_chunks else {}
            for lane, kind in PARTS:
                subject = LANES[lane].name
                subject = subject if kind == "forecaster" else f"controller ({subject})"
                yield Check(self._name, subject, name, len(steps), **failures.get((lane, kind), {}))

    def _locate(
        self, tables: Any, steps: Steps, bad_chunks: dict[Part, int]
    ) -> dict[Part, dict[str, Any]]:
        """Runs again, a step at a time through the chunks where a digest first differed."""
        found: dict[Part, dict[str, Any]] = {}
        self._start(tables)
        for first in range(0, max(bad_chunks.values()) + 1, CHUNK):
            if first not in bad_chunks.values():
                self._run(steps[first : first + CHUNK])
                continue
            for slot in range(first, min(first + CHUNK, len(steps))):
                ours, theirs = self._run(steps[slot : slot + 1])
                for lane, kind in _differing(ours, theirs):
                    found.setdefault(
                        (lane, kind), self._describe(slot, kind, ours[lane], theirs[lane])
                    )
        return {
            part: found.get(part, {"failure": f"differs soon after sample {first}, but not always"})
            for part, first in bad_chunks.items()
        }

    def _describe(self, slot: int, kind: str, ours: Any, theirs: Any) -> dict[str, Any]:
        expected, got = _outputs(ours, kind), _outputs(theirs, kind)
        for what, value in expected.items():
            if value != got[what]:
                text = f"{what} is {value:.3f} on the host and {got[what]:.3f} on {self._name}"
                worst_db = abs(value - got[what])
                return {"failure": f"first at sample {slot}: {text}", "worst_db": worst_db}
        return {"failure": f"first at sample {slot}: the state differs, though not yet the output"}

    def _start(self, tables: Any) -> None:
        start = {"profile": tables[0], "setups": [lane.setup() for lane in LANES]}
        self._ask(ffi.new("fc_selftest_request_t *", {"as": {"start": start}}))

    def _run(self, steps: Steps) -> list[Any]:
        request = ffi.new("fc_selftest_request_t *", {"step_count": len(steps)})
        ffi.memmove(getattr(request, "as").steps, steps.tobytes(), steps.nbytes)
        return self._ask(request)

    def _ask(self, request: Any) -> list[Any]:
        """Each runner's array of results."""
        self._tag = request.tag = (self._tag + 1) % 2**16
        results = []
        for runner in self._runners:
            data = runner(bytes(ffi.buffer(request)))
            reply = ffi.from_buffer("fc_selftest_reply_t *", data)
            if reply.version != lib.FC_SELFTEST_VERSION or not reply.accepted:
                raise DeviceError(
                    f"The firmware on {self._name} is of another version, or has restarted", REFLASH
                )
            start = ffi.offsetof("fc_selftest_reply_t", "results")
            results.append(ffi.from_buffer("fc_selftest_result_t[]", data[start:]))
        return results


def _differing(ours: Any, theirs: Any) -> list[Part]:
    return [
        (lane, kind)
        for lane, kind in PARTS
        if getattr(ours[lane], f"{kind}_digest") != getattr(theirs[lane], f"{kind}_digest")
    ]


def _outputs(result: Any, kind: str) -> dict[str, float]:
    forecast = result.forecast if kind == "forecaster" else result.gain
    outputs = {"the mean": forecast.mean_db / DB_ONE, "sigma": forecast.sigma_db / DB_ONE}
    if kind == "controller":
        outputs |= {"the margin": result.margin_db / DB_ONE, "the power": result.power_dbm}
    return outputs
