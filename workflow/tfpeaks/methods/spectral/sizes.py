"""A night's peaks counted by their size in µV²/Hz, so that all nights can be held to one size.

A peak is clear by its ratio to its own night's background, so more background means fewer clear
peaks. Its `excess` over the background ignores that, but follows the gain. Neither count alone
tells fewer oscillations from a nuisance; both together do.
"""

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.methods.spectral.background import CLEAR

# The sizes that a night is counted at, in dB from what a clear peak needs on its own background.
OFFSETS = np.array([-12, -8, -6, -4, -2, 0, 2, 4, 6, 8, 12])


def rates_by_size(excess: Floats, background_db: float, minutes: float) -> Floats:
    """Return the peaks a minute whose `excess` is greater than each size of OFFSETS."""
    if not (minutes and np.isfinite(background_db)):
        return np.full(len(OFFSETS), np.nan)
    just_clear = (10 ** (CLEAR / 10) - 1) * 10 ** (background_db / 10)
    sizes = just_clear * 10 ** (OFFSETS / 10)
    return (excess[:, None] > sizes).sum(axis=0) / minutes


def same_size_rates(rates: Floats, own_db: Floats, common_db: Floats | float) -> Floats:
    """Return the rates of peaks that would be clear on a background of `common_db`.

    `rates` is [..., offset], from `rates_by_size` on backgrounds of `own_db`. Between two sizes
    the rate is interpolated; beyond the last, it is that of the last.
    """
    offsets = np.asarray(common_db - own_db)
    shares = [np.interp(offsets, OFFSETS, unit) for unit in np.eye(len(OFFSETS))]
    return np.sum(rates * np.stack(shares, axis=-1), axis=-1)
