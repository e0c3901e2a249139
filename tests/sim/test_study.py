"""Tuning is fair to the rivals, and the verdict follows the figures."""

from dataclasses import replace

import pytest

from fadecast.model.radios import load_radio
from fadecast.sim.link import preset_link
from fadecast.sim.loop import Aim
from fadecast.sim.study import standings, study_link
from fadecast.sim.summary import verdict

CC2538 = load_radio("cc2538")


def study_of(name, aim=None, **options):
    return study_link(preset_link(name, CC2538, packets=1500, **options), aim or Aim())


@pytest.fixture(scope="module")
def studies():
    return [study_of(name) for name in ("static", "walking", "strong-acks", "weak-acks")]


def test_each_rival_gets_its_cheapest_setting_that_reaches_the_target(studies):
    for study in studies:
        for rival, trials in study.trials.items():
            tuned = study.tuned(rival).outcome
            reaching = [t.outcome.data_uj for t in trials if t.outcome.delivery >= 0.99]
            assert tuned.data_uj <= min(reaching)
            assert study.on_target(tuned)


def test_the_best_margin_lies_inside_the_range_tried(studies):
    for study in studies:
        for rival in ("reactive", "atpc", "eq30"):
            margins_db = [trial.setting["margin_db"] for trial in study.trials[rival]]
            assert min(margins_db) < study.tuned(rival).setting["margin_db"] < max(margins_db)


def test_nothing_on_target_beats_the_oracle(studies):
    for study in studies:
        assert study.oracle.delivery == study.full_power.delivery
        assert study.oracle.data_uj == min(t.outcome.data_uj for t in study.results().values())


def test_the_verdict_names_a_rival_that_is_cheaper_or_alone_on_target(studies):
    study = studies[0]
    cheap = replace(study.oracle, delivery=0.99)
    assert replace(study, fadecast=cheap).winner() == "fadecast"
    for ours in (study.full_power, replace(cheap, delivery=0.986)):
        beaten = replace(study, fadecast=ours)
        assert beaten.winner() == beaten.best_rival()
        assert f"{beaten.best_rival()} wins here" in verdict(beaten)[-1]


def test_one_margin_for_unlike_links_costs_more_than_one_for_each(studies):
    reactive = standings(studies)["reactive"]
    assert reactive.on_target == len(studies)
    assert reactive.one_setting_energy_share > 1.5 * reactive.energy_share


def test_rivals_keep_to_the_same_power_limits():
    study = study_of("static", Aim(min_dbm=-5, max_dbm=0))
    assert study.full_power.data_uj == pytest.approx(1.792, rel=0.01)
    assert min(t.outcome.data_uj for t in study.results().values()) >= 1.792 * 10**-0.5 - 1e-9


def test_an_unreachable_target_is_said_to_be_so():
    study = study_of("rayleigh-fast", headroom_db=8)
    assert "Even full power" in verdict(study)[0]
    assert study.on_target(study.tuned("fixed").outcome)
