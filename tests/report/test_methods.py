"""The methods paragraph follows the config, and cites what it names."""

import json
import re

import pandas as pd
import pytest

from tfpeaks.cohort.options import Comparison
from tfpeaks.core.errors import Notice, warnings_as_json, warnings_from_json
from tfpeaks.core.hypnogram import ByModel
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.measures.quality import FAMILY
from tfpeaks.methods.detectors.registry import METHODS
from tfpeaks.report.detector_methods import METHODS as DESCRIBED
from tfpeaks.report.methods import Outcome, methods_of
from tfpeaks.report.references import REFERENCES
from tfpeaks.report.warnings import grouped_warnings
from tfpeaks.results.warning_records import ChannelWarning
from tfpeaks.study.config import Config

QUALITY = pd.DataFrame([dict.fromkeys(FAMILY.measures, 1.0) | {"recording": "a", "warnings": ""}])
SLEEP = pd.DataFrame(
    {"time_in_bed": [400.0, 410], "lights_off": [30.0, None], "lights_on": [None, None]}
)


def written(config, tested=(), reliable=False, staged=()):
    return methods_of(
        Config.parse(config),
        Outcome(QUALITY, SLEEP, [(each, "resamples") for each in tested], reliable, (), staged),
    )


def test_the_defaults_state_the_slow_waves_thresholds():
    text, papers = written({})
    assert "a first half-wave of 0.25–1 s that reached −40 µV, and at least 75 µV" in text
    assert "lights off to lights on in 1 of 2 recordings" in text
    assert not any("Maris" in paper or "Lacourse" in paper for paper in papers)


@pytest.mark.parametrize("method", METHODS)
def test_every_number_of_a_detector_that_is_changed_shows(method):
    assert set(DESCRIBED) == set(METHODS)
    for key, value in METHODS[method]().plain().items():
        if isinstance(value, float) and not (key == "min_interval" and "massimini" in method):
            new = round(value + 0.0123, 4)
            text, _ = written({"detectors": {method: {key: new}}})
            assert f"{abs(new):g}" in text, key


def test_every_work_can_be_cited_and_is_listed_when_it_is():
    tested = [Comparison(covariate="age", adjust="sex"), Comparison(covariate="age", fdr="by")]
    staged = [ByModel("YASA", "EEG", 0.8, 8)]
    text, papers = written({"detectors": list(METHODS), "dynamo": 2026}, tested, True, staged)
    assert len(papers) == len(REFERENCES)
    assert all(name in text for name in REFERENCES)
    assert not re.search(r"[{}]|None", text)


def test_the_methods_follow_a_warnings_kind_and_not_its_words():
    def methods(kind, text):
        warning = ChannelWarning("a", "Cz", Notice(kind, text, {}))
        return methods_of(Config(), Outcome(QUALITY, SLEEP, [], warnings=[warning]))[0]

    sentence = "In 1 of the 1 recordings clear peaks were judged only up to the cut-off"
    assert sentence in methods(WarningKind.LOW_PASSED, "in quite other words")
    assert sentence not in methods(WarningKind.SWAY, "the signal is low-passed at about 20 Hz")


def test_one_kind_of_warning_in_many_recordings_is_one_group():
    def hum(number):
        frequency = 21.4 + 0.6 * (number > 19)
        notice = Notice(WarningKind.INTERFERENCE, f"hum at {frequency:g}", {"frequency": frequency})
        return ChannelWarning(f"n{number}", "Cz", notice)

    sway = ChannelWarning("n0", "Cz", Notice(WarningKind.SWAY, "sway", {}))
    first, second = grouped_warnings([sway, *map(hum, range(22))])
    assert first.heading == "Steady interference was left in (at 21 to 22 Hz)"
    assert {text: len(places) for text, places in first.texts.items()} == {
        "hum at 21.4": 20,
        "hum at 22": 2,
    }
    assert second.recordings == ["n0"]


def test_stored_warnings_keep_their_kind_and_those_of_old_results_have_none():
    notices = [Notice(WarningKind.LOW_PASSED, "text", {"frequency": 18.5})]
    assert warnings_from_json(json.loads(json.dumps(warnings_as_json(notices)))) == notices
    assert warnings_from_json({"warnings": ["old"]}) == [Notice(WarningKind.OTHER, "old", {})]
