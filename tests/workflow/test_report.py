import re
import shutil
import sys
from urllib.parse import unquote, urlparse

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfpeaks
from defined_columns import undefined_in
from signals import noise, with_bursts
from studies import ROOT, WHOLE, StudyFolder, command
from tfpeaks.demo.comparisons import DEMO_COMPARISONS
from tfpeaks.demo.simulate import Night, write_edf
from tfpeaks.measures.families import families, long_rows
from tfpeaks.measures.family import Plan
from tfpeaks.study.study import read_config

HOSTILE = "<img src=x onerror=document.title='hacked'>"
FORMULA = '=HYPERLINK("x")'


def table(study, name):
    return pd.read_csv(study.results / f"group/{name}.tsv", sep="\t")


def test_the_demo_tells_its_planted_spindles_from_its_planted_background(tmp_path):
    assert command("init", tmp_path).code == 0
    run = command("run", tmp_path, "--config", "detectors=[moelle2011]")
    assert run.code == 0, run.output
    assert (run.rules, run.output.count("jobs done")) == ([], 20)
    folder = tmp_path / "results/group/comparisons"
    written, nightly, clusters = (
        pd.read_csv(folder / f"simulated_{name}.tsv", sep="\t")
        for name in ("patients_measures", "nights_measures", "nights")
    )
    for tested, reading in (written, "oscillations"), (nightly, "background"):
        primary = tested.query("family == 'primary'").squeeze()
        assert (primary.family_p < 0.01, primary.difference < 0) == (True, True)
        assert set(tested.reading.dropna()) == {reading, "undecided"}
        assert primary.reading == reading
        assert tested.effect_size.abs().max() < 3.3
    clear = clusters.query("histogram == 'clear_so_power' and family_p <= 0.05")
    assert set(clear.reading) == {"background"}
    assert clear.background_difference.between(2.5, 4.5).all()
    report = (tmp_path / "results/report.html").read_text()
    patients, _, second_nights = report.partition('id="cautions"')[0].partition("Night 2 against")
    assert "fewer or smaller oscillations" in patients
    assert "but the EEG background" not in patients
    assert "but the EEG background explains this" in second_nights
    assert "smaller oscillations" not in second_nights

    measures = pd.read_csv(tmp_path / "results/group/measures.tsv", sep="\t")
    nights = measures.drop_duplicates("recording")[["recording", "subject", "group"]]
    asked = DEMO_COMPARISONS["simulated_patients"]
    numbers = written.select_dtypes("number").dropna(axis=1, how="all")
    np.testing.assert_allclose(
        tfpeaks.compare_measures(measures, nights, **asked)[numbers.columns],
        numbers,
        rtol=1e-5,
        atol=1e-7,
    )
    group = xr.load_dataset(tmp_path / "results/group/histograms.nc").squeeze("channel")
    maps = xr.load_dataset(folder / "simulated_patients.nc").squeeze("channel")
    own = tfpeaks.compare_histograms(
        group.so_phase_histogram, nights, circular=True, groups=asked["groups"]
    )
    np.testing.assert_allclose(own.cluster_p, maps.so_phase_cluster_p)


def test_groups_that_differ_only_in_slope_differ_in_all_peaks_but_not_in_clear_spindles(tmp_path):
    rows = [
        {"recording": n, "eeg": f"{n}.edf", "group": ["flat", "steep"][n % 2]} for n in range(10)
    ]
    for n in range(10):
        data, _ = with_bursts(noise([1, 2.5][n % 2], 6, seed=n), seed=n)
        write_edf(tmp_path / f"{n}.edf", Night(data, 100, None, {}), "Cz")
    asked = {"groups": ["steep", "flat"], "measures": {"measure": "rate", "band": "fast_sigma"}}
    study = StudyFolder(tmp_path, rows, comparisons={"slope": asked}, detectors=[], **WHOLE)
    study.run()
    tests = (
        table(study, "comparisons/slope_measures").query("family == 'primary'").set_index("source")
    )
    assert tests.family_p["peaks"] < 0.05 < tests.p["clear_peaks"]
    assert abs(tests.difference["clear_peaks"]) < 0.5 < 2 < abs(tests.difference["peaks"])
    report = (study.results / "report.html").read_text()
    assert re.search(
        "<b>The rate of all 12–16 Hz peaks[^<]*, but this probably reflects the EEG back", report
    )
    spectra = xr.load_dataset(study.results / "group/spectra.nc").sel(stage="sleep").squeeze()
    np.testing.assert_allclose(spectra.aperiodic_exponent, [1, 2.5] * 5, atol=0.1)


def test_a_cluster_of_fewer_spindles_is_read_and_unstaged_time_is_not_called_n2(tmp_path):
    rows = [{"recording": n, "eeg": f"{n}.edf", "group": "ab"[n % 2]} for n in range(10)]
    for n in range(10):
        data, _ = with_bursts(noise(2, 6, seed=n), amplitude=[14, 0][n % 2], seed=n)
        write_edf(tmp_path / f"{n}.edf", Night(data, 100, None, {}), "Cz")
    study = StudyFolder(tmp_path, rows, detectors=["moelle2011"], **WHOLE)
    study.run()
    clusters = table(study, "comparisons/groups").query("histogram == 'clear_so_power'")
    largest = clusters.nlargest(1, "bins").squeeze()
    assert largest.reading == "oscillations"
    assert largest.same_size_difference == pytest.approx(-10, abs=1)
    report = (study.results / "report.html").read_text()
    assert re.search("were less frequent in group b.*fewer or smaller oscillations", report, re.S)
    assert "<td>all clean time</td>" in report
    assert "<td>N2 and N3</td>" not in report


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    comparisons = {
        "few": {"groups": ["</td><script>alert(1)</script>", "$\\bad{$"]},
        "few_measures": {
            "sessions": [2, 1],
            "measures": "density",
        },  # as the first one's table is called
    }
    study = StudyFolder(
        tmp_path_factory.mktemp("report"),
        comparisons=comparisons,
        detectors={"moelle2011": {}},
        **WHOLE,
    )
    one, other = comparisons["few"]["groups"]
    study.add_night(
        HOSTILE, 8, file="a", subject="x", session=1, group=one, note=FORMULA, count="1,5"
    )
    study.add_night("b", 8, seed=1, subject="x", session=2, group=one, invert="yes")
    study.add_night("c", 8, seed=2, subject="y", session=1, group=one)
    study.add_night("d", 8, seed=3, subject="z", session=1, group=other)
    study.set_rows([*study.rows, {"recording": "<b>gone", "eeg": "gone.edf", "include": "no"}])
    study.run(renders=True)
    return study


def test_group_means_weigh_each_subject_once(study):
    group = xr.load_dataset(study.results / "group/histograms.nc").squeeze("channel")
    nights = group.so_power_histogram
    expected = xr.concat(
        [nights[:2].mean("recording"), nights[2].reset_coords(drop=True)], "subject"
    ).mean("subject")
    np.testing.assert_allclose(group.so_power_mean[0], expected)
    having = nights[:2].notnull().any("recording").astype(int) + nights[2].notnull()
    np.testing.assert_array_equal(group.so_power_subjects[0], having)
    assert group.subjects_in_group.values.tolist() == [2, 1]
    assert nights.subject.values.tolist() == ["x", "x", "y", "z"]


def test_check_knows_exactly_the_measures_that_a_run_gives(study):
    config = read_config(study.folder)
    plan = Plan(True, config.summary.bands, config.detectors)
    laid_out = {own.name: list(own.layout(plan)) if own.layout else [] for own in families()}
    keys = ["source", "stage", "band", "measure"]
    expected = {tuple(row[key] for key in keys) for row in long_rows(laid_out, "Cz")}
    measures = table(study, "measures")[keys].fillna("").query("not source.str.contains('against')")
    found = set(measures.itertuples(index=False, name=None))
    assert found <= expected
    assert {source for source, *_ in expected - found} <= {"peak_sizes"}  # which are never tested


def test_tables_are_tidy_and_users_text_is_no_formula(study):
    summary = (
        table(study, "peaks_summary")
        .set_index(["recording", "stage", "band"])
        .loc["c", "N2", "fast_sigma"]
    )
    peaks = pd.read_csv(study.of("c") / "peaks.tsv", sep="\t").query(
        "stage == 'N2' and not artifact and 12 <= frequency < 16"
    )
    assert (summary["count"], summary.subject) == (len(peaks), "y")
    assert (summary.rate, summary.height) == pytest.approx(
        (len(peaks) / summary.minutes, peaks.height.median())
    )
    events = table(study, "events_summary").query("stage == 'all'")
    assert events["count"].iloc[2] == len(
        pd.read_csv(study.of("c") / "events/moelle2011.tsv", sep="\t")
    )
    assert (events.note.iloc[0], events.count_sheet.iloc[0]) == (f"'{FORMULA}", 1.5)


def test_the_manual_defines_every_column(study):
    assert undefined_in(study.results) == set()


def test_the_inverted_recording_is_flagged_and_kept(study):
    assert table(study, "quality").suspected_inverted.tolist() == [False, True, False, False]


def test_the_report_opens_offline_and_hostile_text_stays_text(study, browser):
    page, requests, dialogs = browser.new_context(bypass_csp=True).new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("dialog", dialogs.append)
    page.goto((study.results / "report.html").as_uri())
    text = page.text_content("body")
    for shown in (
        HOSTILE,
        "</td><script>alert(1)</script>",
        "in no result (1): <b>gone",
        "nothing can be tested with these subjects (3)",
        "fewer than 3 subjects on a side",
        "inverted polarity?",
        "merge threshold of 11",
        "The polarity of 1 recording was inverted.",
    ):
        assert shown in text
    assert "One comparison (" not in text  # in the methods: one subject gives no test
    assert (page.title(), dialogs, page.locator("script").count()) == ("tfpeaks report", [], 1)
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    links = page.evaluate("[...document.links].map(link => link.href)")
    assert sum(link.endswith("summary.png") for link in links) == 8
    assert all((ROOT / unquote(urlparse(link).path)).is_file() for link in links)


def test_snakemakes_own_report_has_the_captions(study, tmp_path):
    study.run("--report", tmp_path / "snakemake.html")
    assert "Each subject counts once" in (tmp_path / "snakemake.html").read_text()


def test_the_dreams_excerpts_run_as_one_study(reference, tmp_path):
    rows = [
        {
            "recording": n,
            "eeg": reference / f"dreams/excerpt{n}.txt",
            "sfreq": 50 if n == 3 else 200,
            "hypnogram": reference / f"dreams/Hypnogram_excerpt{n}.txt",
            "marks": reference / f"dreams/Visual_scoring1_excerpt{n}.txt",
        }
        for n in (2, 3, 5, 7)
    ]
    study = StudyFolder(
        tmp_path,
        rows,
        defaults={"stage_codes": "dreams", "epoch_seconds": 5, "marks_stop": 1000},
        detectors={"lacourse2018": {}},
        **WHOLE,
    )
    study.run()
    group = xr.load_dataset(study.results / "group/histograms.nc")
    assert group.channel.values.tolist() == ["CZ-A1", "C3-A1"]
    assert group.so_phase_histogram.sel(frequency=24).notnull().any(
        ["channel", "so_phase"]
    ).values.tolist() == [True, False, True, True]
    assert (
        table(study, "peaks_summary").query("recording == 3 and band == 'beta'").rate.isna().all()
    )
    counts = (
        table(study, "agreement")
        .query("reference == 'marks'")[["events", "reference_events", "matches"]]
        .sum()
    )
    assert 2 * counts.matches / (counts.events + counts.reference_events) > 0.6
    report = (study.results / "report.html").read_text()
    assert "In 1 of the 4 recordings the sampling rate was too low for the upper band" in report
    against = table(study, "agreement").query("reference == 'TF-peaks'")
    assert 0.1 < against.chance_matches.sum() / against.matches.sum() < 0.7


def test_the_workflow_is_a_module_of_another(tmp_path):
    study = StudyFolder(tmp_path)
    study.add_night("a", minutes=1)
    shutil.move(tmp_path / "config/recordings.tsv", tmp_path / "nights.tsv")
    (tmp_path / "config/config.yaml").write_text("somebody: else's")
    (tmp_path / "Snakefile").write_text(
        f"module sleep:\n    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n"
        "    config: {'recordings': 'nights.tsv', 'detectors': {'nir2011': {}}}\n\n"
        "use rule * from sleep as sleep_*\n\n"
        "rule mine:\n    default_target: True\n    input: 'results/recordings/a/Cz/events/nir2011.tsv'\n"
    )
    run = command("--cores", 1, cwd=tmp_path, program=[sys.executable, "-m", "snakemake"])
    assert run.code == 0, run.output
    assert "sleep_events" in run.rules
