"""One channel as it was recorded."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.errors import InputError

SFREQ_LIMITS = (0.001, 100_000.0)
Clock = datetime | time  # a time alone where the date is unknown or was anonymised


class Beginning(NamedTuple):
    """When a recording's first sample was taken."""

    clock: Clock | None = None
    delay: float = 0.0  # seconds after the file's own time 0: what a crop took off the front


@dataclass(frozen=True, eq=False)
class SignalDetails:
    """What a reader knows of a channel besides its samples. It is not public."""

    beginning: Beginning = field(default_factory=Beginning)
    # Rows of [start, stop), in seconds, that the file or the caller marks as bad.
    bad_spans: Floats = field(default_factory=lambda: np.empty((0, 2)))
    # A derivation hides that an electrode is flat or clipped, so the reader keeps them.
    electrodes: tuple[Floats, ...] = ()
    # Reads the one ECG channel of the same file, which few callers need.
    read_ecg: "Callable[[], Signal | None] | None" = None
    # Reads the file's own markers, as the reader of signals gives them.
    read_markers: Callable[[], list[Any]] = list


@dataclass(frozen=True, eq=False)
class Signal:
    """One EEG channel.

    Parameters
    ----------
    data : array
        The samples in µV. Masked and infinite values become NaN, which marks a gap.
    sfreq : float
        The sampling rate in Hz.
    channel : str
        The channel's name in results and figures.

    Examples
    --------
    >>> import numpy as np
    >>> import tfpeaks
    >>> signal = tfpeaks.Signal(np.zeros(3000), 100, "Cz")
    >>> len(signal.data) / signal.sfreq
    30.0
    """

    data: Floats
    sfreq: float
    channel: str = "EEG"
    _details: SignalDetails = field(default_factory=SignalDetails, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", checked_samples(self.data))
        object.__setattr__(self, "sfreq", checked_sfreq(self.sfreq))


def details_of(signal: Signal) -> SignalDetails:
    """Return what the reader knew of the channel besides its samples."""
    return signal._details


def with_details(signal: Signal, **changes: Any) -> Signal:
    """Return the same channel with these fields of its SignalDetails replaced."""
    return replace(signal, _details=replace(signal._details, **changes))


def checked_samples(data: Any) -> Floats:
    """Return one channel of float64, with NaN for what is masked or infinite.

    `data` itself is never changed.
    """
    try:
        if np.iscomplexobj(data):
            raise TypeError
        samples = np.ma.filled(np.ma.asarray(data, dtype=np.float64), np.nan)
    except (TypeError, ValueError):
        raise InputError(
            f"the data must be an array of real numbers, not this {type(data).__name__}. "
            "Of a Signal, pass `.data` and `.sfreq`."
        ) from None
    if samples.size == 0:
        raise InputError("the signal is too short: it has no samples. Check the file or array.")
    if samples.ndim == 0 or samples.size != max(samples.shape):
        raise InputError(
            f"the data must be one channel, but has the shape {samples.shape}. Pass one row."
        )
    samples = np.asarray(samples).reshape(-1)
    infinite = np.isinf(samples)
    return np.where(infinite, np.nan, samples) if infinite.any() else samples


def checked_sfreq(sfreq: Any) -> float:
    """Return a sampling rate in Hz as a float, or refuse what is none."""
    try:
        rate = float(sfreq)
    except (TypeError, ValueError):
        rate = np.nan
    if not SFREQ_LIMITS[0] <= rate <= SFREQ_LIMITS[1]:
        raise InputError(
            f"sfreq must be a sampling rate from {SFREQ_LIMITS[0]:g} to {SFREQ_LIMITS[1]:g} Hz, "
            f"not {sfreq!r}."
        )
    return rate


def checked_mask(artifacts: Any, samples: int) -> Mask:
    """Return a caller's mask as one bool for each sample; all false if there is none."""
    if artifacts is None:
        return np.zeros(samples, dtype=bool)
    mask = np.squeeze(artifacts)
    if mask.shape != (samples,) or (mask.dtype != bool and not np.isin(mask, (0, 1)).all()):
        raise InputError(
            f"artifacts must hold one true or false for each of the {samples} samples, as "
            f"find_artifacts gives; it has the shape {mask.shape} and the type {mask.dtype}."
        )
    return np.asarray(mask, dtype=bool)
