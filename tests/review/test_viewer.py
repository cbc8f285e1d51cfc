import http.client
import json
from unittest import mock
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import psutil
import pytest

from studies import StudyFolder, command
from tfpeaks.results.mark_files import Mark, change_marks, load_marks
from tfpeaks.review import scoring
from tfpeaks.review.night import ReviewedNight
from viewer import Tab, serving

EDGES = "left", "right", "bottom", "top"
HOSTILE = "=1+1 <img src=x onerror=alert(1)> $$x$$"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("review"), detectors={"moelle2011": {}})
    study.night = study.add_night("a", minutes=6)
    study.run("results/recordings/a/Cz/agreement.tsv", "results/recordings/a/Cz/peaks.tsv")
    return study


def test_boxes_drawn_with_the_mouse_survive_a_killed_server(study, browser):
    with serving(study.folder, "a", "--scorer", "first") as address:
        tab = Tab(browser, address)
        tab.press("ArrowRight", then="30.0 to 60.0 s")
        tab.press("+", then="37.5 to 52.5 s")
        tab.drag((40, 11), (41.5, 15))
        tab.wait_for("1 marks")
        tab.drag((47, 9), (46, 6))
        tab.wait_for("2 marks")
        tab.page.mouse.click(*tab.pixel(40.7, 13))
        tab.wait_until("marks", "data.colour[0] == '#ffffff'")
        tab.press("Delete", then="1 marks")
        assert all(
            url.startswith((address, "data:")) or url.endswith("favicon.ico")
            for url in tab.requests
        )
        assert tab.errors == []
    tab.wait_for("connection is lost")

    with serving(study.folder, "a", "--scorer", "first") as address:
        tab = Tab(browser, address)
        tab.press("ArrowRight", then="30.0 to 60.0 s. Saved: 1 marks")
        assert np.ravel(tab.data("marks", *EDGES)) == pytest.approx([46, 47, 6, 9], abs=0.15)


@pytest.fixture(scope="module")
def address(study):
    with serving(study.folder, "a", "--scorer", "second", "--channel", "cz") as address:
        yield address


@pytest.fixture
def file(study):
    path = study.folder / "marks/a/Cz/second.tsv"
    path.unlink(missing_ok=True)
    return path


def test_a_box_is_moved_resized_labelled_undone_exported_and_imported(
    browser, address, file, tmp_path
):
    tab = Tab(browser, address)
    tab.drag((10, 10), (14, 16))
    tab.wait_for("1 marks")
    tab.drag((12, 13), (17, 15))
    tab.wait_until("marks", "data.left[0] > 14")
    tab.drag((19, 15), (22, 16))
    tab.wait_until("marks", "data.right[0] > 21")
    assert np.ravel(tab.data("marks", *EDGES)) == pytest.approx([15, 22, 12, 18], abs=0.2)
    tab.page.get_by_label("Label").fill(HOSTILE)
    tab.page.keyboard.press("Enter")
    tab.wait_until("marks", "data.label[0] != 'spindle'")
    assert f"\t'{HOSTILE}\n" in file.read_text()
    saved = load_marks(file)
    assert saved[0].label == HOSTILE

    with tab.page.expect_download() as download:
        tab.page.get_by_role("button", name="Export").click()
    download.value.save_as(tmp_path / "exported.tsv")
    tab.press("Delete", then="0 marks")
    tab.press("u", then="1 marks")
    assert load_marks(file) == saved
    for _ in range(4):
        tab.page.keyboard.press("u")
    tab.wait_for("0 marks")
    tab.page.locator("input[type=file]").set_input_files(tmp_path / "exported.tsv")
    tab.wait_for("1 new marks")
    assert (load_marks(file), tab.errors) == (saved, [])


def test_two_tabs_keep_each_others_work(browser, address, file):
    one, other = Tab(browser, address), Tab(browser, address)
    one.drag((5, 10), (7, 14))
    one.wait_for("1 marks")
    other.drag((20, 10), (22, 14))
    other.wait_for("2 marks")
    other.drag((6, 12), (11, 12))
    other.wait_until("marks", "data.left[0] > 9")
    one.press("Delete", then="changed in another tab")
    assert [round(mark.onset) for mark in load_marks(file)] == [10, 20]


def test_layers_are_the_stored_results_and_blind_hides_them(study, browser, address):
    tab = Tab(browser, address)
    tab.page.get_by_label("Go to").fill("0:01:00")
    tab.press("Enter", then="60.0 to 90.0 s")
    peaks, events = (
        pd.read_csv(study.of("a") / name, sep="\t")
        for name in ("peaks.tsv", "events/moelle2011.tsv")
    )
    shown = np.array(tab.data("TF-peaks", "time")[0])
    np.testing.assert_allclose(
        shown[(shown > 60) & (shown < 90)], peaks.time[peaks.time.between(60, 90)]
    )
    event = events[events.onset.between(61, 88)].iloc[0]
    tab.page.mouse.move(*tab.pixel(event.onset + event.duration / 2, event.frequency))
    tab.page.get_by_text(f"{event.amplitude:.2f}").wait_for()
    tallest = peaks[peaks.time.between(61, 88)].nlargest(1, "height").iloc[0]
    tab.page.mouse.move(*tab.pixel(tallest.time, tallest.frequency))
    tab.page.get_by_text(f"{tallest.height:.2f}").wait_for()
    tab.page.keyboard.press("b")
    for layer in ("TF-peaks", "moelle2011"):
        tab.wait_until(layer, "data.duration.length == 0")
    tab.page.keyboard.press("d")
    tab.page.get_by_role("button", name="Pan").and_(tab.page.locator(".bk-active")).wait_for()
    tab.drag((80, 20), (70, 20))
    tab.page.get_by_text("to 100.").or_(tab.page.get_by_text("to 99.")).wait_for()
    tab.page.mouse.click(*tab.pixel(0.05, 2, "navigator"))
    tab.page.get_by_text("to 195.").or_(tab.page.get_by_text("to 194.")).wait_for()


def test_a_page_shows_its_own_signal_on_the_scale_of_the_night(study, browser, address):
    tab = Tab(browser, address)
    height = tab.pixel(0, 50, "eeg")[1]
    for _ in range(2):
        tab.page.get_by_label("Go to").fill("120")
        tab.press("Enter", then="120.0 to 150.0 s")
        tab.press("ArrowLeft", then="90.0 to 120.0 s")
    times, raw = map(np.array, tab.data("raw", "time", "raw"))
    assert (times[0] < 90, times[-1] > 120) == (True, True)
    np.testing.assert_allclose(raw, study.night.data[np.rint(100 * times).astype(int)], atol=0.05)
    assert tab.pixel(0, 50, "eeg")[1] == height
    tab.page.keyboard.press("ArrowUp")
    tab.page.mouse.move(*tab.pixel(105, 15))
    tab.page.mouse.wheel(0, 300)
    tab.wait_until("raw", f"data.time[0] < {times[0]}")
    assert (tab.pixel(0, 50, "eeg")[1] < height, tab.errors) == (True, [])


def test_an_outline_goes_round_the_pixels_of_its_peak(study):
    peaks = ReviewedNight(study.of("a"), []).peaks(60, 90)
    for row in pd.DataFrame(peaks).itertuples():
        x, y = np.array(json.loads(row.times)), np.array(json.loads(row.frequencies))
        box = row.time_min, row.time_max, row.frequency_min, row.frequency_max
        assert (x.min(), x.max(), y.min(), y.max()) == pytest.approx(box, abs=0.06)
        area = abs((x - row.time) @ np.roll(y, 1) - y @ np.roll(x - row.time, 1)) / 2
        assert area == pytest.approx(row.area, rel=0.03)
    assert len(peaks["time"]) > 10


WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("{token}", {}, 200),
        ("{token}", {"Host": "localhost:8888", "Origin": "http://localhost:8888"}, 200),
        ("{token}static/js/bokeh.min.js", {}, 200),
        ("/", {}, 403),
        ("/wrong/", {}, 403),
        ("/ws", WEBSOCKET, 403),
        ("{token}", {"Host": "elsewhere.example"}, 403),
        ("{token}", {"Host": "localhost.elsewhere.example"}, 403),
        ("{token}", {"Origin": "http://elsewhere.example"}, 403),
        ("{token}ws", WEBSOCKET | {"Origin": "http://127.0.0.1:1"}, 403),
        ("{token}static/../../config/recordings.tsv", {}, 403),
        ("{token}a.edf", {}, 403),
        ("{token}autoload.js", {}, 403),
    ],
)
def test_the_server_answers_only_its_own_page_with_the_token(address, path, headers, status):
    own = urlsplit(address)
    connection = http.client.HTTPConnection(own.hostname, own.port, timeout=60)
    connection.request("GET", path.format(token=own.path), headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_the_server_listens_on_loopback_only(address):
    sockets = [found for child in psutil.Process().children() for found in child.net_connections()]
    assert {
        s.laddr.ip
        for s in sockets
        if s.status == "LISTEN" and s.laddr.port == urlsplit(address).port
    } == {"127.0.0.1"}


def test_a_wrong_name_gets_a_hint(study):
    assert "Choose from 'Cz'" in command("review", study.folder, "a", "--channel", "Fz").output
    assert "no recording 'b'" in command("review", study.folder, "b").output


def test_the_workflow_scores_marks_within_reviewed_spans_and_masks_artifacts(
    study, browser, address, file
):
    tab = Tab(browser, address)
    for seconds in (30, 60, 90, 120):
        tab.press("r", then=f"{seconds}.0 to")
    assert load_marks(file) == [Mark(0, 120, None, None, "reviewed")]
    times = study.night.bursts["time"]
    change_marks(file, [], [Mark(round(time - 0.4, 3), 0.8, 12, 15, "spindle") for time in times])
    target = "results/recordings/a/Cz/agreement.tsv"
    assert study.run(target).rules == ["agreement"]
    row = pd.read_csv(study.folder / target, sep="\t").query("reference == 'second'").iloc[0]
    assert (row.reference_events, row.precision) == ((times < 120).sum(), 1)

    change_marks(file, [], [Mark(200, 9, 1, 5, "Artifact")])
    study.run("results/recordings/a/Cz/artifacts.tsv")
    spans = pd.read_csv(study.of("a") / "artifacts.tsv", sep="\t")
    assert ((spans.onset <= 200) & (spans.onset + spans.duration >= 209)).any()


def test_an_undo_that_cannot_be_saved_can_be_tried_again(tmp_path, monkeypatch):
    marks = scoring.Scoring(tmp_path / "me.tsv")
    marks.change(add=[Mark(1, 1, 11, 15, "spindle")])
    marks.change()  # as an import of nothing new, which is no step to undo
    with monkeypatch.context() as full_disk:
        full_disk.setattr(scoring, "change_marks", mock.Mock(side_effect=OSError))
        with pytest.raises(OSError, match=r"^$"):
            marks.undo()
    marks.undo()
    assert load_marks(marks.path) == []


def test_the_marks_that_the_sheet_names_are_shown_and_hidden_when_blind(study, browser):
    (study.folder / "expert.csv").write_text("onset,duration,label\n5,1,spindle\n12,0.5,spindle\n")
    rows = study.rows
    study.set_rows([rows[0] | {"marks": "expert.csv"}])
    is_visible = "Bokeh.documents[0].get_model_by_name('marks (sheet)').visible"
    try:
        with serving(study.folder, "a", "--scorer", "third") as address:
            tab = Tab(browser, address)
            tab.wait_for("From the sheet: 2 marks")
            assert np.ravel(tab.data("marks (sheet)", "left", "right")).tolist() == [5, 12, 6, 12.5]
            assert tab.page.evaluate(is_visible)
            tab.page.keyboard.press("b")
            tab.page.wait_for_function(f"!{is_visible}")
    finally:
        study.set_rows(rows)
