"""The whole job on a simulated link: record, fit, verify, score and control."""

from dataclasses import dataclass, replace

import numpy as np

from fadecast.core.quantise import profile_bytes
from fadecast.evaluate import Evaluation, evaluate
from fadecast.evaluate.summary import ratio_lines
from fadecast.fit import Fit, fit_traces
from fadecast.model.radios import Radio
from fadecast.model.trace import Trace
from fadecast.sim.link import Link, preset_link
from fadecast.sim.loop import Aim
from fadecast.sim.processes import Bursts
from fadecast.sim.queue import Mac
from fadecast.sim.retries import RetryStudy, compare_retries
from fadecast.sim.study import Study, study_link
from fadecast.sim.summary import verdict
from fadecast.verify import Check, built_in_cases, check_against_floats, trace_cases

LINK_PREFIX = "simulated-"  # near the top of every file that the demo writes
_GAPS = Bursts(share=0.1, mean_s=0.3)  # cut from the recording, to be forecast across
_ROUGH_PRESET, _ROUGH_MARGIN_DB = (
    "rough-sea",
    1,
)  # full power then loses about a third of the frames


@dataclass(frozen=True, eq=False)
class Demo:
    trace: Trace
    fit: Fit
    checks: list[Check]
    evaluation: Evaluation
    study: Study
    rough: RetryStudy

    @property
    def verified(self) -> bool:
        return all(check.passed for check in self.checks)

    def link_lines(self) -> list[str]:
        return [
            f"This link is simulated; no radio took part. It is called {self.trace.link}.",
            f"{self.study.summary}. Radio: {self.study.radio.name}.",
        ]

    def rough_lines(self) -> list[str]:
        return [
            f"On {self.rough.name}, with a link margin of only {_ROUGH_MARGIN_DB} dB:",
            f"{self.rough.summary}.",
        ]

    def steps(self) -> dict[str, list[str]]:
        """What each step found, in sentences."""
        profile, packets = self.fit.profile, len(self.trace.rssi_dbm)
        failed = [check for check in self.checks if not check.passed]
        return {
            "record": [
                f"{packets:,} packets at full power, {profile.slot_ms} ms apart, with gaps cut in: "
                f"{1 - self.fit.readings / packets:.0%} are missing."
            ],
            "fit": [
                f"Received power spreads by {profile.sigma_db:.1f} dB, with a correlation of "
                f"{profile.autocorrelation[1]:z.2f} from one packet to the next."
            ],
            "tables": [f"The profile takes {len(profile_bytes(profile))} bytes on a node."],
            "verify": [
                "On this trace and on extremes, the C matches the float reference in "
                f"{len(self.checks) - len(failed)} of {len(self.checks)} checks.",
                *(f"FAIL {check.subject} on {check.case}: {check.failure}" for check in failed),
            ],
            "eval": ratio_lines(self.evaluation),
            "control": verdict(self.study),
        }


def run_demo(preset: str, radio: Radio, seed: int) -> Demo:
    link = replace(preset_link(preset, radio, seed=seed), name=LINK_PREFIX + preset)
    trace = _record(link, seed)
    fit = fit_traces([trace])
    cases = trace_cases([trace], fit.profile) + built_in_cases(fit.profile)
    checks = [check for case in cases for check in check_against_floats(case)]
    rough = preset_link(_ROUGH_PRESET, radio, seed=seed, headroom_db=_ROUGH_MARGIN_DB)
    retry_study = compare_retries(replace(rough, name=LINK_PREFIX + rough.name), Aim(), Mac(), seed)
    return Demo(trace, fit, checks, evaluate([trace]), study_link(link, Aim()), retry_study)


def _record(link: Link, seed: int) -> Trace:
    """What a gateway logs of packets that are sent once, at full power."""
    full_dbm = link.radio.levels_dbm[-1]
    heard = (full_dbm >= link.needed_dbm[:, 0]) & ~_GAPS.active(link.times_s[:, 0], (seed,))
    tx_dbm = np.where(heard, full_dbm, np.nan)
    return Trace(link.name, tx_dbm + link.data_gain_db[:, 0], link.interval_s, tx_dbm)
