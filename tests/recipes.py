"""The manual's recipes, and the simulated sleep that they are followed on."""

import io
import re
import subprocess
from contextlib import chdir, redirect_stdout
from datetime import UTC, datetime, timedelta

import mne
import mne_bids
import numpy as np
import pandas as pd
import yaml
from scipy.signal import butter, sosfiltfilt

from bursts import random_times, with_spindles
from heads import PARIETAL, TEN_TWENTY, edf_of, head
from studies import ROOT, WHOLE, StudyFolder, command
from tfpeaks.core.hypnogram import Hypnogram, stage_at
from tfpeaks.demo.simulate import Night, Rhythm, coloured_noise, simulate_night, write_edf

PAGE = ROOT / "docs/recipes.md"
SECTIONS = dict(re.findall(r"(?ms)^## ([^\n]*)\n(.*?)(?=^## |\Z)", PAGE.read_text()))
HIGH_DENSITY, BIDS = "A high-density study", "A BIDS data set"
OF_SLEEPERS = [title for title in SECTIONS if title not in (HIGH_DENSITY, BIDS)]
CYCLE_MINUTES, REM_MINUTES = 22, 4  # the REM is added, so that each cycle has enough of it


def block(title, kind):
    """The recipe's block of that language, or nothing."""
    return "".join(re.findall(rf"(?ms)^```{kind}\n(.*?)^```", SECTIONS[title]))


def config_of(titles):
    config = {}
    for title in titles:
        for key, value in (yaml.safe_load(block(title, "yaml")) or {}).items():
            config[key] = config.get(key, {}) | value if isinstance(value, dict) else value
    return config


def with_slow_waves(night, per_minute, random):
    """The night's EEG with large slow waves in N2 and N3. A spindle follows one in ten."""
    slow = sosfiltfilt(butter(4, 4, fs=100, output="sos"), night.data)
    data, seconds = night.data - 0.4 * slow, np.arange(len(night.data) // 100 - 2)
    rates = per_minute * np.isin(stage_at(night.hypnogram, seconds), ["N2", "N3"])
    starts = random_times(rates, random, dead=2)
    for first in (100 * starts).astype(int):
        data[first : first + 120] -= 55 * np.sin(np.linspace(0, 2 * np.pi, 120))
    return with_spindles(data, starts[::10] + 0.9, amplitude=16)


def three_cycles(spindle_rate, seed):
    """From cycle to cycle, the slow waves become rarer and the spindles denser."""
    random, pieces, bouts = np.random.default_rng(seed), [], []
    for cycle in range(3):
        rates = dict.fromkeys(["N2", "N3"], spindle_rate * (1 + 0.4 * cycle))
        rhythms = [Rhythm(13.5, 0, rates, 16, size_spread=0.2)]
        sleep = simulate_night(rhythms, CYCLE_MINUTES, 100, 10 * seed + cycle)
        pieces.append(with_slow_waves(sleep, 24 - 7 * cycle, random))
        pieces.append(coloured_noise(6000 * REM_MINUTES, 60 * REM_MINUTES, 1, random))
        bouts += sleep.hypnogram.to_frame()[["duration", "stage"]].to_numpy().tolist()
        bouts.append((60 * REM_MINUTES, "REM"))
    durations, stages = zip(*bouts, strict=True)
    return np.concatenate(pieces), Hypnogram(np.cumsum([0, *durations[:-1]]), durations, stages)


def make_sleepers(folder):
    """Patients and older people have fewer spindles. One tone in five evokes a spindle."""
    study, rows = StudyFolder(folder, **WHOLE, **config_of(OF_SLEEPERS)), []
    for seed, age in enumerate([24, 29, 41, 35, 52, 58, 70, 67]):
        random, group = np.random.default_rng(seed), ["control", "patient"][seed % 2]
        rate = random.normal(5 - 0.03 * age - 1.5 * (group == "patient"), 0.4)
        data, hypnogram = three_cycles(rate, seed)
        onsets = np.cumsum(random.uniform(8, 16, len(data) // 1600)).round(2)
        onsets = onsets[np.isin(stage_at(hypnogram, onsets), ["N2", "N3"])]
        labels = random.choice(["tone", "sham"], len(onsets))
        evoking = onsets[(labels == "tone") & (random.random(len(onsets)) < 0.2)]
        data = with_spindles(data, evoking + random.normal(1.5, 0.15, len(evoking)), amplitude=16)
        files = {"eeg": f"{seed}.edf", "hypnogram": f"{seed}.csv", "events": f"{seed}_tones.csv"}
        write_edf(folder / files["eeg"], Night(data, 100, hypnogram, {}), "C3-M2")
        hypnogram.to_frame().to_csv(folder / files["hypnogram"], index=False)
        titles = block("Tones", "csv").splitlines()[0].split(",")
        table = pd.DataFrame(dict(zip(titles, [onsets, labels], strict=True)))
        table.to_csv(folder / files["events"], index=False)
        rows.append({"recording": f"s{seed}", "group": group, "age": age, **files})
    study.set_rows(rows)
    return study


def make_heads(folder):
    """Sixteen people with 19 electrodes.

    The patients have a third of the parietal spindles, and one of them has a loose T7.
    """
    study, rows, seconds = StudyFolder(folder, **config_of([HIGH_DENSITY])), [], 600
    (folder / "stages.csv").write_text(f"onset,duration,stage\n0,{seconds},N2\n")
    for seed in range(16):
        random, group = np.random.default_rng(seed), ["patient", "control"][seed % 2]
        rates = dict.fromkeys(TEN_TWENTY, random.lognormal(np.log(6), 0.15))
        if group == "patient":
            rates |= {site: rates[site] / 3 for site in PARIETAL}
        electrodes = head(seconds, seed, rates=rates)
        if seed == 0:
            electrodes["T7"] += random.normal(0, 60, 100 * seconds)
        (folder / f"s{seed}.edf").write_bytes(edf_of(electrodes))
        files = {"eeg": f"s{seed}.edf", "hypnogram": "stages.csv"}
        rows.append({"recording": f"s{seed}", "group": group, **files})
    study.set_rows(rows)
    return study


def make_bids(root):
    """Two people, whose amplifier was off for two minutes."""
    evening = datetime(2024, 5, 30, 23, 50, tzinfo=UTC)
    for seed, subject in enumerate(["01", "02"]):
        night = simulate_night([Rhythm(13.5, 0, {"N2": 8, "N3": 6})], 30, 100, seed)
        raw = mne.io.RawArray(1e-6 * night.data[None], mne.create_info(["C3"], 100, "eeg"))
        raw.set_meas_date(evening)
        bouts = night.hypnogram.to_frame()
        names = [f"Sleep stage {stage}" for stage in bouts.stage]
        for run, (start, stop) in {1: (0, 720), 2: (840, 1800)}.items():
            part = mne.io.RawArray(raw.get_data(tmin=start, tmax=stop), raw.info.copy())
            part.set_meas_date(evening + timedelta(seconds=start))
            stages = mne.Annotations(bouts.onset - start, bouts.duration, names)
            part.set_annotations(stages, emit_warning=False)
            path = mne_bids.BIDSPath(subject, task="sleep", run=run, datatype="eeg", root=root)
            mne_bids.write_raw_bids(part, path, allow_preload=True, format="EDF", overwrite=True)


def printed_by(title, home, **how):
    """Follow a recipe from the folder `home`, whose study has been run, and return its output."""
    if code := block(title, "r"):
        done = subprocess.run(
            ["Rscript", "-"], input=code, cwd=home, text=True, capture_output=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout
    if lines := block(title, "sh").splitlines():
        runs = [command(*line.split()[1:], cwd=home, **how) for line in lines]
        assert [run.code for run in runs] == [0, 0, 0], runs[-1].output
        return runs[1].output
    with chdir(home), redirect_stdout(io.StringIO()) as output:
        exec(block(title, "python"), {})
    return output.getvalue()


def words_and_numbers(text):
    number = r"-?\d+\.?\d*(?:e-?\d+)?"
    return re.sub(number, "#", text).split(), [float(n) for n in re.findall(number, text)]
