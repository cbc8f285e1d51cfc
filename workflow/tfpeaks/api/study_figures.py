"""The figures of a finished study, for a caller to keep, restyle or put into axes of their own."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like

from tfpeaks.core.errors import InputError, listing, spelling_hint
from tfpeaks.plots.agreement import draw_agreement
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.compared_histograms import draw_compared_histograms
from tfpeaks.plots.course import draw_course
from tfpeaks.plots.group import draw_components, draw_group_histograms
from tfpeaks.plots.group_scalp import draw_group_maps
from tfpeaks.plots.group_waveforms import draw_group_waveforms
from tfpeaks.plots.learning import draw_learning
from tfpeaks.plots.measures import MeasuresFigure
from tfpeaks.plots.page import shown_figure
from tfpeaks.plots.spectra import draw_spectra
from tfpeaks.plots.style import PAGE_WIDTH
from tfpeaks.plots.timing import draw_locked, draw_timing
from tfpeaks.results.group_histograms import nights_by_group
from tfpeaks.results.stored_comparison import StoredComparison
from tfpeaks.results.stored_study import StoredStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LOOK = ("channels", "colors", "cmap", "ax")


def chosen(name: object, among: list[str], what: str) -> str:
    """Return a name if it is among the choices, or refuse it with those."""
    if str(name) not in among:
        advice = spelling_hint(str(name), among[:200]) if among else "It has none."
        raise InputError(f"the study has no {what} '{name}'. {advice}")
    return str(name)


class StudyFigures:
    """The `plot_` methods of what `load_study` returns."""

    def __init__(self, stored: StoredStudy) -> None:
        self._stored = stored

    def _recording(self, name: object) -> str:
        return chosen(name, [row["recording"] for row in self._stored.sheet], "recording")

    def _comparison(self, name: str | None) -> StoredComparison:
        names = self._stored.comparison_names
        return StoredComparison(
            self._stored, chosen(name or next(iter(names), ""), names, "comparison")
        )

    def _colours(self, colors: Any) -> dict[str, Any]:
        """Return the caller's colours by name. A list is for the groups, in the sheet's order."""
        if not isinstance(colors, Mapping):
            listed = [colors] if isinstance(colors, str) else colors
            colors = dict(zip(nights_by_group(self._stored.sheet), listed, strict=False))
        if wrong := [colour for colour in colors.values() if not is_color_like(colour)]:
            raise InputError(f"matplotlib knows no colour {listing(wrong)}.")
        return {str(name): colour for name, colour in colors.items()}

    def _figure(
        self, draw: Callable[..., None], look: Mapping[str, Any], *arguments: Any
    ) -> "Figure":
        """Call `draw` with a canvas and the arguments, and return the figure that it drew on."""
        if unknown := [key for key in look if key not in LOOK]:
            raise InputError(f"unknown keyword '{unknown[0]}'. {spelling_hint(unknown[0], LOOK)}")
        channels = look.get("channels") or ()
        choices: dict[str, Any] = {
            "colours": self._colours(look.get("colors") or {}),
            "colour_map": look.get("cmap"),
            "chosen_channels": [channels] if isinstance(channels, str) else list(channels),
        }
        if look.get("ax") is None:
            with shown_figure((PAGE_WIDTH, 1)) as figure:
                draw(Canvas(figure, **choices), *arguments)
            return figure
        axes = np.ravel(look["ax"]).tolist()
        if not axes or not all(isinstance(each, Axes) for each in axes):
            raise InputError("`ax` takes matplotlib Axes, as pyplot.subplots gives them.")
        with mpl.rc_context({"text.parse_math": False}):  # the caller's own style holds
            draw(Canvas(axes[0].figure, axes, **choices), *arguments)
        return axes[0].get_figure(root=True)

    def plot_histograms(self, clear: bool = True, **look: Any) -> "Figure":
        """Draw each group's mean histograms, without the bins that half of its subjects lack.

        Parameters
        ----------
        clear : bool
            Whether to count only the clear peaks. Results of release 1 have only all peaks.
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of group/clear_histograms.png, with two panels for each group and channel.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_histograms(cmap="cividis")
        """
        is_clear = clear and not self._stored.is_of_release_1
        return self._figure(draw_group_histograms, look, self._stored, is_clear)

    def plot_waveforms(
        self, recording: str | None = None, *, detectors: Sequence[str] | str = (), **look: Any
    ) -> "Figure":
        """Draw the mean spindle, and the mean slow wave with the sigma power around it.

        Parameters
        ----------
        recording : str, optional
            One night to draw, in place of the groups.
        detectors : str or list of str
            Whose events to draw. The default is the first detector of each kind.
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of group/waveforms.png, with three panels for each channel.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_waveforms(colors={"patient": "crimson"})
        """
        night = None if recording is None else self._recording(recording)
        labels = [detectors] if isinstance(detectors, str) else detectors
        return self._figure(draw_group_waveforms, look, self._stored, night, labels)

    def plot_course(self, **look: Any) -> "Figure":
        """Draw slow-wave activity and spindle density by sleep cycle and group.

        Parameters
        ----------
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of group/course.png, with up to three panels for each channel.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_course()
        """
        return self._figure(draw_course, look, self._stored)

    def plot_timing(self, **look: Any) -> "Figure":
        """Draw the rebound after a spindle, and the infraslow rhythm.

        Parameters
        ----------
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of group/timing.png, with two panels for each channel.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_timing()
        """
        return self._figure(draw_timing, look, self._stored)

    def plot_locked(self, entry: str, **look: Any) -> "Figure":
        """Draw clear peaks and spindles by their lag from some onsets.

        Parameters
        ----------
        entry : str
            The name of an entry under `locked` in the config.
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of group/locked/{entry}.png, with two panels for each group and channel.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_locked("on_slow_waves")
        """
        name = chosen(entry, list(self._stored.config.get("locked", ())), "entry of `locked`")
        return self._figure(draw_locked, look, self._stored, name)

    def plot_spectra(self, **look: Any) -> "Figure":
        """Draw each group's mean spectrum in all sleep, N2, N3 and REM.

        Parameters
        ----------
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of group/spectra.png, with four panels for each channel.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_spectra()
        """
        return self._figure(draw_spectra, look, self._stored)

    def plot_scalp(self, recording: str | None = None, **look: Any) -> "Figure":
        """Draw scalp maps of the main measures.

        Parameters
        ----------
        recording : str, optional
            One night to draw, in place of the groups.
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of group/scalp.png, with a panel for each measure and group.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_scalp()  # doctest: +SKIP
        """
        if not self._stored.positions:
            raise InputError(
                "a scalp map needs six channels with known positions in one recording."
            )
        night = None if recording is None else self._recording(recording)
        return self._figure(draw_group_maps, look, self._stored, night)

    def plot_comparison(
        self, name: str | None = None, show: str = "subjects", **look: Any
    ) -> "Figure":
        """Draw one part of a comparison.

        Parameters
        ----------
        name : str, optional
            The comparison. The default is the first.
        show : {"subjects", "effects", "scalp", "histograms"}
            Every subject's value in each finding; the effect sizes in one panel; their scalp maps;
            or the effect in each bin of the histograms.
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of that part of group/comparisons/{name}_measures.png, or {name}.png.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_comparison(show="effects")
        """
        comparison = self._comparison(name)
        if show == "histograms":
            return self._figure(draw_compared_histograms, look, comparison)
        drawing = MeasuresFigure(comparison)
        parts = {
            "subjects": drawing.draw_subjects,
            "effects": drawing.draw_effects,
            "scalp": drawing.draw_maps,
        }
        if show not in parts:
            raise InputError(
                f"`show` cannot be {show!r}. {spelling_hint(str(show), [*parts, 'histograms'])}"
            )
        if look.get("channels"):
            raise InputError("`channels` chooses only among the histograms. Leave it out.")
        return self._figure(parts[show], look)

    def plot_agreement(self, **look: Any) -> "Figure":
        """Draw how far the detectors and any scorers agree.

        Parameters
        ----------
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of group/agreement.png, with two panels.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_agreement()
        """
        return self._figure(draw_agreement, look, self._stored)

    def plot_components(self, **look: Any) -> "Figure":
        """Draw the principal components of the nights' histograms.

        Parameters
        ----------
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of group/components.png, with two panels for each kind of histogram.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_components()
        """
        return self._figure(draw_components, look, self._stored)

    def plot_learning(self, label: str = "learned", **look: Any) -> "Figure":
        """Draw how a learned detector's agreement grows with the number of marks.

        Parameters
        ----------
        label : str
            The label of the detector in the config.
        **look
            Any of `channels`, `colors`, `cmap` and `ax`; see the class.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of group/learned/{label}/curve.png, with one panel.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> figure = study.plot_learning()  # doctest: +SKIP
        """
        name = chosen(label, list(self._stored.config["detectors"]), "detector")
        return self._figure(draw_learning, look, self._stored, name)
