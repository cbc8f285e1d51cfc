"""One linear model in every bin, each on the subjects who have that bin."""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats

SINGULAR = 1e-9


class Fit(NamedTuple):
    """By bin, for the first term. NaN where the bin cannot be tested."""

    estimate: Floats
    t: Floats
    residual_sd: Floats


class BinModels:
    """Holds the values with the other terms regressed out.

    That leaves the first term's test unchanged, and fitting a shuffled design to these residuals
    is the permutation scheme of Freedman and Lane.
    """

    def __init__(self, values: Floats, design: Floats) -> None:
        """`values` is [subject, bin], NaN where missing. It is used up."""
        present = np.isfinite(values)
        self.n = present.sum(axis=0)
        self.freedom = self.n - design.shape[1]
        # Bins share few patterns of missing subjects, and one matrix serves all of a pattern.
        _, examples, self.pattern_of = np.unique(
            np.packbits(present, axis=0), axis=1, return_index=True, return_inverse=True
        )
        self.patterns = present[:, examples].T.astype(float)
        self.residuals = np.nan_to_num(values, copy=False)
        self.noise_floor = SINGULAR**2 * np.einsum("sb,sb->b", values, values)
        others = design[:, 1:]
        if others.size:
            inverse = np.linalg.pinv(self._gram(others), hermitian=True)[self.pattern_of]
            weights = np.einsum("bij,jb->ib", inverse, others.T @ values)
            for row, terms, has in zip(self.residuals, others, present, strict=True):
                row -= (terms @ weights) * has
        self.squares = np.einsum("sb,sb->b", self.residuals, self.residuals)

    def _gram(self, design: Floats) -> Floats:
        terms = design.shape[1]
        products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
        return (self.patterns @ products).reshape(-1, terms, terms)

    def fit(self, design: Floats) -> Fit:
        scale = np.abs(design[:, 0]).max() or 1.0
        design = np.column_stack([design[:, 0] / scale, design[:, 1:]])
        gram = self._gram(design)
        inverse = np.linalg.pinv(gram, SINGULAR, hermitian=True)
        estimable = np.abs((inverse @ gram)[:, 0, 0] - 1) < 1e-6
        inverse, moments = inverse[self.pattern_of], design.T @ self.residuals
        weights = np.einsum("bij,jb->ib", inverse, moments)
        left = self.squares - np.einsum("ib,ib->b", weights, moments)
        estimable = estimable[self.pattern_of]
        varies = left > np.maximum(self.noise_floor, 1e-12 * self.squares)
        testable = estimable & (self.freedom > 0) & varies
        sd = np.sqrt(np.where(testable, left / np.maximum(self.freedom, 1), np.nan))
        t = weights[0] / (sd * np.sqrt(np.where(testable, inverse[:, 0, 0], np.nan)))
        return Fit(np.where(estimable, weights[0] / scale, np.nan), t, sd)
