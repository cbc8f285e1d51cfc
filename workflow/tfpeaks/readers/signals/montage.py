"""A recording's channels as a user asks for them: which, against what, and without which."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, listing, warn
from tfpeaks.core.signal import Signal, details_of, with_details
from tfpeaks.core.survey import Electrode, ElectrodeSurvey
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.preprocess.electrodes import FLAT_ELECTRODE, average_of
from tfpeaks.readers.signals.channels import distinct_labels, find_label, shown_labels
from tfpeaks.readers.signals.derivation import scaled, summed
from tfpeaks.readers.signals.reader import Selection, read_selection, select, select_weights
from tfpeaks.readers.signals.reference import AbsentReferenceError, Reference, reference_in
from tfpeaks.readers.signals.sensors import eeg_indices, scalp_indices, stored_reference
from tfpeaks.readers.signals.source import Source

ALL_CHANNELS = "all"
IN_SHEET, IN_SIDECAR, IN_FILE = "listed as bad", "bad in channels.tsv", "bad in the file"


def asks_for_all(channels: Sequence[str]) -> bool:
    """Return whether the word `all` is among the channels."""
    return ALL_CHANNELS in map(str.casefold, channels)


def unfit_for_reference(electrodes: Iterable[Electrode], is_average: bool) -> set[int]:
    """Return the indices of the electrodes that are left out of a reference.

    A flat one stays in a reference such as M1+M2. Some amplifiers store the electrode that they
    record against, as zeros, and the mean of the two mastoids then needs those zeros.
    """
    kept_faults = ("",) if is_average else ("", FLAT_ELECTRODE)
    return {electrode.place for electrode in electrodes if electrode.fault not in kept_faults}


class Montage:
    """An open recording, with the reference and the bad channels that the user gave for it.

    Unless it is `strict`, a reference that cannot be applied draws only a warning. Sheets have
    always been free to carry a column `reference` that merely describes the recording.
    """

    def __init__(
        self,
        source: Source,
        sfreq: float | None = None,
        unit: str | None = None,
        reference: str | None = None,
        bad_channels: Sequence[str] = (),
        strict: bool = True,
    ) -> None:
        self.as_opened = source
        # A bad channel can be read here. What to do about it is decided in one place, the survey.
        self.source = replace(source, channels=[c._replace(bad=False) for c in source.channels])
        self.labels = distinct_labels([channel.label for channel in source.channels])
        self._sfreq = sfreq
        self._unit = unit
        self._reference_text = reference
        self._listed_bad = bad_channels
        self._is_strict = strict

    def _find(self, label: str) -> int | None:
        return find_label(shown_labels([c.label for c in self.source.channels]), label)

    @cached_property
    def declared_bad(self) -> dict[int, str]:
        """Who says that an electrode is bad, by its index: the user, a sidecar or the file."""
        channels = list(enumerate(self.as_opened.channels))
        bad = {index: IN_FILE for index, channel in channels if channel.bad}
        bad |= {index: IN_SIDECAR for index, channel in channels if channel.bad_in_sidecar}
        for label in self._listed_bad:
            # Some write the labels with only spaces between them.
            for name in [label] if self._find(label) is not None else label.split():
                if (index := self._find(name)) is not None:
                    bad[index] = IN_SHEET
                else:
                    warn(WarningKind.BAD_CHANNELS, f"bad_channels: the file has no '{name}'.")
        return bad

    @cached_property
    def reference(self) -> Reference | None:
        """The reference without the electrodes that are declared bad, or None if there is none."""
        if not self._reference_text:
            return None
        try:
            named = reference_in(self.source, self._reference_text)
        except AbsentReferenceError as error:
            self._do_without_reference(f"{error}")
            return None
        reference = named.without(set(self.declared_bad))
        if bad := [self.labels[index] for index in reference.weights if index in self.declared_bad]:
            raise InputError(f"the reference rests on the bad {listing(bad)}. Name another.")
        return reference

    def in_words(self, reference: Reference) -> str:
        """Return what a reference is, for a sentence that goes `against …`."""
        if reference.is_average:
            return "the average of all good EEG electrodes"
        if reference.is_mean and len(reference.weights) > 1:
            return f"the mean of {' and '.join(self.labels[index] for index in reference.weights)}"
        if reference.is_mean:
            return self.labels[next(iter(reference.weights))]
        return str(self._reference_text)

    def _do_without_reference(self, problem: str) -> None:
        if self._is_strict:
            raise InputError(problem)
        warn(WarningKind.REFERENCE_UNUSED, f"the column `reference` is not applied: {problem}")

    def expanded(self, channels: Sequence[str]) -> tuple[str, ...]:
        """Return the channels with the scalp's good electrodes in place of the word `all`."""
        labels: list[str] = []
        for name in channels:
            is_all = asks_for_all([name]) and self._find(name) is None
            labels += self._scalp_labels() if is_all else [name]
        return tuple(dict.fromkeys(labels))

    def _scalp_labels(self) -> list[str]:
        left_out = set(self.declared_bad)
        if self.reference and not self.reference.is_average:
            left_out |= set(self.reference.weights)
        indices = [i for i in scalp_indices(self.source.channels) if i not in left_out]
        if not indices:
            raise InputError(
                f"`all` finds no good scalp EEG among {listing(self.labels, 40)}. Name the "
                "channels to analyse."
            )
        return [self.labels[index] for index in indices]

    def as_stored(self, channel: str | None) -> Selection:
        """Return how a channel or derivation is read before any reference is subtracted."""
        return select(self.source, channel, self._sfreq, self._unit)

    def electrode(self, index: int) -> Selection:
        """Return how one stored channel is read."""
        return select_weights(self.source, self.labels[index], {index: 1}, self._sfreq, self._unit)

    def share_of_reference(self, stored: Selection) -> float:
        """Return how many times the reference is subtracted from a channel: as a rule once.

        A difference such as `C3-M2` is the same under any reference, so it is not changed. Nor is
        a channel that is no EEG.
        """
        share = sum(stored.weights.values())
        if self.reference is None or abs(share) < 1e-9:
            return 0.0
        if self.reference.is_average and not self._eeg.issuperset(stored.weights):
            return 0.0
        involved = [self.labels[index] for index in (*stored.weights, *self.reference.weights)]
        if len(set(map(stored_reference, involved))) > 1:
            self._do_without_reference(
                f"'{stored.label}' is stored against another electrode than the reference is, so "
                "the two cannot be subtracted. Write the derivation under `channels`."
            )
            return 0.0
        return share

    @cached_property
    def _eeg(self) -> set[int]:
        return set(eeg_indices(self.source.channels))

    def selection(self, channel: str | None, bad: set[int] | None = None) -> Selection:
        """Return how a channel is read with its reference, unless that is the average.

        `bad` are electrodes that were found to be bad, and are left out of the reference.
        """
        stored = self.as_stored(channel)
        share = self.share_of_reference(stored)
        if self.reference is None or self.reference.is_average or not share:
            return stored
        reference = self.reference.without(bad or set())
        weights = summed(stored.weights, scaled(reference.weights, -share))
        if not weights:
            raise InputError(
                f"'{stored.label}' is the reference itself. Take it out of `channels`."
            )
        return select_weights(self.source, stored.label, weights, self._sfreq, self._unit)

    def average(self, survey: ElectrodeSurvey) -> Floats:
        """Return the average reference in µV, as float32 at the file's own rate."""
        averaged = [electrode for electrode in survey.electrodes if electrode.in_reference]

        def each_electrode() -> Iterator[tuple[Floats, Floats]]:
            for electrode in averaged:
                data = read_selection(self.source, self.electrode(electrode.place)).data
                yield data, np.reshape(electrode.disturbed, (-1, 2))

        sfreq = self.electrode(averaged[0].place).sfreq
        return average_of(each_electrode(), sfreq).astype(np.float32)

    def signal(
        self, channel: str | None, survey: ElectrodeSurvey, average: Floats | None
    ) -> Signal:
        """Read a channel with its reference. `average` is needed if the survey `is_averaged`."""
        selection = self.selection(channel, unfit_for_reference(survey.electrodes, False))
        signal = read_selection(self.source, selection)
        if average is None or not (share := self.share_of_reference(selection)):
            return signal
        details = details_of(signal)
        own = [e for e in survey.electrodes if e.place in selection.weights]
        disturbed = np.reshape([span for e in own for span in e.disturbed], (-1, 2))
        return with_details(
            replace(signal, data=signal.data - share * average),
            bad_spans=np.vstack([details.bad_spans, disturbed]),
            electrodes=details.electrodes or (signal.data,),
        )
