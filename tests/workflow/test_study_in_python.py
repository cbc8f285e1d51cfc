"""`load_study`, the table of subjects, and the figures for a paper."""

import re
import shutil

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from matplotlib.text import Text

import tfpeaks
from examples import OF_A_STUDY, passes
from studies import WHOLE, StudyFolder, command
from tfpeaks.demo.simulate import Rhythm, simulate_night, write_edf
from tfpeaks.results.subject_table import RESERVED, statistics_name

NAMES = [f"{group}{number}" for group in ("control", "patient") for number in (1, 2, 3)]
RATE = {"measure": "rate", "source": "clear_peaks", "band": "fast_sigma", "stage": "N2"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Six simulated subjects. The first has a second night."""
    study = StudyFolder(
        tmp_path_factory.mktemp("python") / "my-study",
        detectors=["moelle2011", "aasm_massimini2004"],
        comparisons={"patients": {"groups": ["patient", "control"], "measures": [RATE]}},
        locked={"on_slow_waves": {"to": "aasm_massimini2004", "response": [-1.2, 1.2]}},
        figures="svg",
        **WHOLE,
    )
    rows = []
    for seed, (name, subject) in enumerate([*zip(NAMES, NAMES, strict=True), ("again", NAMES[0])]):
        per_minute = 11 if "control" in subject else 5
        night = simulate_night([Rhythm(14, 0, {"N2": per_minute, "N3": 6}, 25)], 10, 100, seed)
        write_edf(study.folder / f"{name}.edf", night, "Cz")
        night.hypnogram.to_frame().to_csv(study.folder / f"{name}.csv", index=False)
        files = {"recording": name, "eeg": f"{name}.edf", "hypnogram": f"{name}.csv"}
        rows.append(files | {"subject": subject, "group": subject[:-1], "Âge (y)": 30 + seed})
    study.set_rows(rows)
    study.run(renders=True)
    return study.folder


@pytest.fixture(scope="module")
def study(folder):
    return tfpeaks.load_study(folder)


@pytest.mark.parametrize("name", OF_A_STUDY)
def test_the_example_gives_what_it_shows(name, folder, monkeypatch):
    monkeypatch.chdir(folder.parent)
    assert passes(name)


def test_a_pivot_of_the_measures_loses_no_detector(study):
    keys = ["source", "stage", "band", "measure"]
    wide = study.measures.pivot_table(index="recording", columns=keys, values="value")
    assert ("moelle2011", "N2", "", "density") in wide
    assert study.measures["Âge (y)"].dtype == float


def test_a_subjects_value_is_the_mean_of_their_nights(study, folder):
    table = study.by_subject([RATE, {"measure": "density", "period": "first_half"}])
    table = table.set_index("subject")
    long = pd.read_csv(folder / "results/group/measures.tsv", sep="\t")
    nights = long.query(" and ".join(f"{key} == '{value}'" for key, value in RATE.items()))
    np.testing.assert_allclose(
        table.clear_peaks_fast_sigma_rate_N2, nights.groupby("subject").value.mean()[NAMES]
    )
    assert table.nights.tolist() == [2, 1, 1, 1, 1, 1]
    assert table.Age_y.tolist() == [33, 31, 32, 33, 34, 35]
    assert "moelle2011_density_N2N3_first_half" in table


def test_the_workflow_writes_the_main_measures_with_few_cells_missing(study, folder):
    written = pd.read_csv(folder / "results/group/subjects.tsv", sep="\t")
    own = study.by_subject()
    pd.testing.assert_frame_equal(written[own.columns], own, check_dtype=False, rtol=1e-6)
    assert {"moelle2011_density_N2N3", "clear_peaks_fast_sigma_rate_N2"} <= set(written)
    assert len(written.columns) < 60
    assert written.isna().to_numpy().mean() < 0.1


@given(st.lists(st.text(max_size=90) | st.sampled_from(sorted(RESERVED)), max_size=5))
def test_any_titles_become_distinct_names_that_r_and_spss_accept(titles):
    names = []
    for title in titles * 2:
        names.append(statistics_name(title, names))
    assert len({name.casefold() for name in names}) == len(names)
    assert all(re.fullmatch(r"[A-Za-z]\w{0,63}(?<!_)", name, re.ASCII) for name in names)
    assert not RESERVED & {name.casefold() for name in names}


def test_a_file_is_read_only_when_it_is_asked_for(folder, tmp_path):
    (tmp_path / "results/group").mkdir(parents=True)
    for name in ("provenance.json", "group/quality.tsv", "group/quality.json"):
        shutil.copy(folder / "results" / name, tmp_path / "results" / name)
    study = tfpeaks.load_study(tmp_path)
    with pytest.raises(tfpeaks.InputError, match=r"histograms.nc does not exist.*tfpeaks run"):
        study.plot_histograms()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda study: study.peaks("control9"), "no recording 'control9'. Did you mean"),
        (lambda study: study.peaks("control1", "Fz"), "name a `channel`.*'Cz'"),
        (lambda study: study.events("control1", "moelle"), "Did you mean 'moelle2011'"),
        (lambda study: study.comparison("patient"), "Did you mean 'patients'"),
        (lambda study: study.by_subject("densty"), "Did you mean 'density'"),
        (lambda study: study.plot_course(colours=[]), "Did you mean 'colors'"),
        (lambda study: study.plot_course(colors=["blew"]), "no colour 'blew'"),
        (lambda study: study.plot_waveforms(ax=plt.gca()), "has 3 panels"),
        (lambda study: study.plot_scalp(), "six channels"),
        (lambda _: tfpeaks.load_study("nowhere"), "no finished results"),
    ],
)
def test_a_wrong_name_is_refused_with_the_right_one(study, call, message):
    with pytest.raises(tfpeaks.InputError, match=message):
        call(study)


def test_a_figure_takes_the_callers_axes_and_colours_and_shows_the_stored_means(study, folder):
    figure, axes = plt.subplots(1, 3)
    assert study.plot_waveforms(ax=axes, colors={"patient": "#123456"}) is figure
    (line,) = (line for line in axes[0].lines if to_hex(line.get_color()) == "#123456")
    files = sorted(folder.glob("results/recordings/patient*/Cz/waveforms.nc"))
    expected = np.mean([xr.load_dataset(path).spindle[0] for path in files], axis=0)
    np.testing.assert_allclose(line.get_ydata(), expected, atol=1e-4)


def test_a_channel_is_named_as_in_the_config(study):
    (label,) = study.histograms.channel.values
    assert label in study.plot_course(channels=f"eeg {label.lower()}").axes[0].get_title()
    assert study.by_subject(channels=label.lower()).equals(study.by_subject())


def test_bins_that_most_subjects_lack_are_masked(study):
    image = study.plot_histograms(cmap="cividis").axes[0]
    drawn = [*image.images, *image.collections][0]
    having = study.histograms.clear_so_power_subjects.isel(groups=0).squeeze()
    assert drawn.get_cmap().name == "cividis"
    assert 0 < np.ma.masked_invalid(drawn.get_array()).count() == (having >= 2).sum()
    assert (having == 1).any()


def test_no_identifier_stands_in_a_figure_or_in_the_reports_prose(study, folder):
    figures = [getattr(study, f"plot_{name}")() for name in ("course", "timing", "agreement")]
    figures += [study.plot_comparison(show=part) for part in ("effects", "subjects")]
    figures += [study.plot_locked("on_slow_waves"), study.plot_spectra(), study.plot_components()]
    words = " ".join(text.get_text() for figure in figures for text in figure.findobj(Text))
    page = (folder / "results/report.html").read_text()
    page = re.sub(r'(?s)<details id="quality">.*?</details>', "", page)  # quotes the config's keys
    words += re.sub(r"(?s)<(style|script|code)>.*?</\1>|<[^>]+>", " ", page)
    assert re.findall(r"\w+_\w+|moelle2011", words) == []


def test_the_workflow_draws_each_figure_again_with_text_that_stays_text(folder):
    group = folder / "results/group"
    pictures = [path.with_suffix(".svg") for path in group.rglob("*.png")]
    assert len(pictures) > 9
    assert all("</text>" in path.read_text() for path in pictures)
    assert ">Time from the trough (s)<" in (group / "waveforms.svg").read_text()


def test_a_pdf_has_fonts_that_a_drawing_program_can_edit(folder):
    run = command(
        "run", folder, "results/group/course.pdf", "--config", "figures=pdf", renders=True
    )
    assert run.code == 0, run.output
    content = (folder / "results/group/course.pdf").read_bytes()
    assert (b"/FontFile2" in content, b"/Type3" in content) == (True, False)


def test_tables_sort_and_printing_unfolds_the_details(folder, browser):
    page = browser.new_page()
    page.goto((folder / "results/report.html").as_uri())
    table = page.locator("#detectors ~ .scroll").first
    title = table.get_by_role("button", name="Per minute")
    place = title.evaluate("button => button.parentElement.cellIndex")
    for is_descending in (False, True):
        title.click()
        cells = table.locator(f"td:nth-child({place + 1})").all_text_contents()
        rates = [float(cell.split()[0]) for cell in cells]
        assert rates == sorted(rates, reverse=is_descending)
    page.evaluate("addEventListener('beforeprint', () => window.shown = spectra.open)")
    assert page.pdf().startswith(b"%PDF")
    assert page.evaluate("[window.shown, spectra.open]") == [True, False]
