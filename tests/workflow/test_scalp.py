"""Many channels, from the sheet to the report and in both job modes."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfpeaks
from defined_columns import undefined_in
from heads import PARIETAL, edf_of, head
from recipes import HIGH_DENSITY, block, config_of, printed_by
from studies import WHOLE, StudyFolder, tables_of

RECIPE = config_of([HIGH_DENSITY])
POWER = {"measure": "power", "band": "sigma", "stage": "N2"}
CONFIG = {
    "histograms": {"frequency_step": 2, "so_power_step": 5, "so_phase_bins": 6, "min_minutes": 0.1},
    "detectors": ["moelle2011"],
    "defaults": RECIPE["defaults"],
    "regions": RECIPE["regions"],
}
SITES = ["F3", "Fz", "F4", "T7", "C3", "C4", "T8", *PARIETAL]


def make(folder, subjects, seconds, labels, **config):
    """The patients lack parietal spindles. One has a loose F4, and one control a dead one."""
    study, rows = StudyFolder(folder, **CONFIG | config), []
    for seed in range(subjects):
        group = ["patient", "control"][seed % 2]
        rates = dict.fromkeys(labels, 40) | (
            dict.fromkeys(PARIETAL, 1) if group == "patient" else {}
        )
        electrodes = head(seconds, seed, labels, rates)
        if seed < 2:
            electrodes["F4"] = np.random.default_rng(0).normal(0, [100, 0][seed], 100 * seconds)
        (folder / f"{seed}.edf").write_bytes(edf_of(electrodes))
        files = {"eeg": f"{seed}.edf", "hypnogram": "stages.csv"}
        rows.append({"recording": f"r{seed}", "group": group, **files})
    (folder / "stages.csv").write_text(f"onset,duration,stage\n0,{seconds},N2\n")
    study.set_rows(rows)
    return study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    comparison = {"groups": ["patient", "control"], "measures": [POWER], "alpha": 0.1}
    comparisons = {"c": comparison} | RECIPE["comparisons"]
    folder = tmp_path_factory.mktemp("scalp") / "my-study"
    study = make(folder, 6, 180, SITES, **WHOLE, comparisons=comparisons)
    study.first_run = study.run("results/report.html")
    return study


def table(study, name):
    return pd.read_csv(study.results / f"group/{name}.tsv", sep="\t")


def test_a_parietal_deficit_is_one_parietal_cluster(study):
    found = table(study, "comparisons/c_measures").query("family == 'primary' and family_p <= 0.1")
    assert {*PARIETAL, "parietal"} <= set(found.channel) <= {*PARIETAL, "parietal", "C3", "C4"}
    assert set(found.query("channel != 'parietal'").cluster) == {1}
    assert (study.results / "recordings/r0/scalp.png").exists()
    report = (study.results / "report.html").read_text()
    assert "the control group (“across the scalp”)" in report  # two comparisons ask the same
    assert "Elsewhere on the scalp, the power at 11–16" in report


def test_the_manuals_recipe_prints_its_table_and_draws_its_maps(study):
    titles, *rows = printed_by(HIGH_DENSITY, study.folder.parent).splitlines()
    assert titles.split() == block(HIGH_DENSITY, "text").splitlines()[0].split()
    assert {row.split()[1] for row in rows} >= {*PARIETAL}
    assert (study.folder.parent / "scalp.png").stat().st_size > 2000
    assert undefined_in(study.results) == set()


def test_bad_electrodes_are_flagged_and_in_no_table_or_region(study):
    quality = table(study, "quality").query("bad_channel == 1")
    assert quality[["recording", "channel"]].to_numpy().tolist() == [["r0", "F4"], ["r1", "F4"]]
    assert quality["flags"].str.contains("bad channel").all()
    assert "r0: left out of all results: F4 (noisy)" in study.first_run.output
    assert 1 <= study.first_run.output.count("p cannot fall below") <= 3  # not for each channel
    assert "no part of the signal is clean" not in study.first_run.output
    measures = table(study, "measures")
    rates = measures.query(" and ".join(f"{key} == '{value}'" for key, value in POWER.items()))
    rates = rates.pivot(index="recording", columns="channel", values="value")
    assert rates.F4.isna().tolist() == [True, True] + [False] * 4
    np.testing.assert_allclose(rates.frontal, rates[["F3", "Fz", "F4"]].mean(axis=1), rtol=1e-6)
    assert (
        measures.query("channel == 'frontal' and source == 'region'").value.tolist()
        == [2, 2] + [3] * 4
    )


def test_a_regions_histograms_spectra_and_periods_are_means(study):
    for name, variable in {"histograms": "clear_so_phase_histogram", "spectra": "power"}.items():
        stacked = xr.load_dataset(study.results / f"group/{name}.nc")[variable]
        means = stacked.sel(channel=["F3", "Fz", "F4"]).mean("channel")
        np.testing.assert_allclose(stacked.sel(channel="frontal"), means, rtol=1e-5)
    halves = table(study, "measures_by_period").query(
        "measure == 'density' and stage == 'N2' and period == 'first_half'"
    )
    halves = halves.pivot(index="recording", columns="channel", values="value")
    np.testing.assert_allclose(halves.parietal, halves[PARIETAL].mean(axis=1), rtol=1e-6)


def test_other_regions_or_another_montage_rerun_no_recording(study):
    plan = study.run("--dry-run", "--config", "regions={back: [P3]}", "montage=easycap-M1")
    assert {"scalp_maps", "group_tables"} <= set(plan.rules)
    assert "recording" not in plan.rules


def test_both_job_modes_write_the_same_tables(tmp_path):
    regions = {"frontal": ["F3", "F4"]}
    studies = [
        make(tmp_path / jobs, 1, 40, ["F3", "F4", "C3", "P3"], jobs=jobs, regions=regions)
        for jobs in ("per_step", "per_recording")
    ]
    for study in studies:
        study.run("results/group/measures.tsv")
    assert tables_of(studies[0]) == tables_of(studies[1])


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"regions": {"back": ["Oz"]}}, "no recording's `channels` has 'Oz'"),
        ({"regions": {"c3": ["F3"]}}, "is also a channel"),
        ({"regions": {}, "montage": "biosemi127"}, "Did you mean 'biosemi128'"),
    ],
)
def test_a_region_or_montage_that_cannot_be_is_refused_before_any_work(tmp_path, config, message):
    assert (
        message in make(tmp_path, 1, 40, ["F3", "F4", "C3"], **config).attempt("--dry-run").output
    )


def test_python_draws_the_maps_of_a_night_a_group_and_an_effect(study):
    results = tfpeaks.load_study(study.folder)
    figures = results.plot_scalp("r0"), results.plot_scalp(), results.plot_comparison(show="scalp")
    night, groups, effects = (sum(bool(a.images) for a in figure.axes) for figure in figures)
    for figure in figures:
        figure.canvas.draw()
    assert (night >= 4, groups, effects >= 1) == (True, 2 * night, True)
    assert "spectrum_sigma_power_N2N3_parietal" in results.by_subject()
