"""What a reader is shown of a comparison's measures."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from cohorts import PAIRED, SLOPE, TWO
from planted_comparisons import CHANNELS, planted_comparison
from tfpeaks import InputWarning
from tfpeaks.methods.scalp.geometry import can_be_mapped
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.measures import MeasuresFigure
from tfpeaks.plots.page import saved_figure
from tfpeaks.readers.positions import positions_of


def drawn(asked, channels=CHANNELS):
    comparison = planted_comparison(asked, channels)
    MeasuresFigure(comparison).draw(Canvas(page := Figure()))
    return [panel.axes for panel in page.subfigs], len(comparison.design.subjects)


@pytest.mark.parametrize(
    "asked",
    [TWO, SLOPE, PAIRED | {"where": {"group": "a"}}, TWO | PAIRED, {"groups": ["a", "b", "c"]}],
)
def test_primary_and_significant_measures_show_every_subject_and_a_map(asked):
    ((effects,), points, maps), subjects = drawn(
        asked | {"measures": {"measure": "preferred_phase", "channel": "F3-M2"}}
    )
    titles = [axes.get_title().replace("\n", " ") for axes in points]
    assert titles == [
        "Preferred slow-oscillation phase of clear 12–16 Hz peaks, N2, F3-M2",
        "Duration of clear 12–16 Hz peaks, N2, C3-M2",
    ]
    dots = sum(len(c.get_offsets()) for c in points[1].collections if c.get_linewidth()[0] == 0)
    assert dots == subjects * (2 if "where" in asked else 1)
    assert any("Rate of clear" in label.get_text() for label in effects.get_yticklabels())
    assert any(axes.get_title().startswith("Duration") and axes.images for axes in maps)


def test_five_channels_get_no_map():
    assert len(drawn(TWO, CHANNELS[:5])[0]) == 2


@pytest.mark.parametrize(
    "sites", [["Fpz", "Fz", "FCz", "Cz", "Pz", "Oz"], ["Fp1", "Fp2", "F7", "F8", "O1", "O2"]]
)
def test_channels_on_one_line_or_ring_get_no_map(sites):
    places = np.array(list(positions_of([*sites, "C3"]).values()))
    assert (can_be_mapped(places[:-1]), can_be_mapped(places)) == (False, True)
    primary = {"measures": {"measure": "rate", "channel": sites[0]}}
    assert len(drawn(TWO | primary, sites)[0]) == 2


def test_a_figure_that_fails_leaves_a_picture_that_says_so(tmp_path):
    with (
        pytest.warns(InputWarning, match="a.png could not be drawn .*No number depends"),
        saved_figure(tmp_path / "a.png", (4, 3)) as figure,
    ):
        figure.add_subplot().plot([1, 2], [1])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
