"""Fit the model, and see how it does on subjects whom it never saw."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from tfpeaks.core.errors import InputError, warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.detectors.agreement import Agreement, agreement
from tfpeaks.methods.detectors.learned.examples import (
    ENOUGH_MARKS,
    FEWEST_MARKS,
    Example,
    joined,
    middles,
    require_marks,
)
from tfpeaks.methods.detectors.learned.model import LearnedModel, digest_of, events_in
from tfpeaks.methods.detectors.learned.options import Learned

PENALTY = 0.1  # scikit-learn's C
THRESHOLDS = np.round(np.arange(0.2, 0.76, 0.05), 2)
MOST_CELLS = 500_000  # in one fit; of more, an even sample does as well
MOST_FOLDS, DRAWS, PAGE = 10, 3, 300  # the curve draws pages of so many cells


class Training(NamedTuple):
    model: LearnedModel
    held_out: list[LearnedModel]  # each lacks some of the subjects
    curve: list[dict[str, Any]]  # their agreement on those, by the number of marks trained on


def learn(
    examples: Mapping[str, Sequence[Example]], options: Learned, min_overlap: float
) -> Training:
    """`examples` are by subject."""
    subjects = {name: joined(own) for name, own in sorted(examples.items())}
    everyone = joined(list(subjects.values()))
    require_marks(everyone.findable_marks, f"in reviewed, clean {'+'.join(options.stages)}")
    if not _is_enough(everyone):
        raise InputError("all that was reviewed is marked. Add reviewed time without spindles.")
    if everyone.findable_marks < ENOUGH_MARKS:
        warn(
            WarningKind.FEW_TRAINING_MARKS,
            f"the detector learnt from only {everyone.findable_marks} marks. It does better from "
            f"{ENOUGH_MARKS} on.",
        )
    trainer, held_out, folds = _Trainer(options, min_overlap), [], []
    for fold in range(count := min(MOST_FOLDS, len(subjects)) * (len(subjects) > 1)):
        left_out = list(subjects)[fold::count]
        others = [name for name in subjects if name not in left_out]
        train, test = (joined([subjects[name] for name in names]) for names in (others, left_out))
        if _is_enough(train):
            held_out.append(trainer.fit(train, others))
            folds.append((train, test, held_out[-1]))
    return Training(trainer.fit(everyone, list(subjects)), held_out, list(trainer.curve(folds)))


def _is_enough(example: Example) -> bool:
    labels = example.marked[example.reviewed & example.searched]
    return example.findable_marks >= FEWEST_MARKS and len(np.unique(labels)) == 2


class _Trainer(NamedTuple):
    options: Learned
    min_overlap: float

    def agreements(
        self, model: LearnedModel, example: Example, thresholds: Sequence[float]
    ) -> Iterator[Agreement]:
        probabilities = model.probabilities(example.features)
        for threshold in thresholds:
            found = events_in(probabilities, threshold, example.searched, self.options).astype(
                float
            )
            yield agreement(
                found[example.reviewed[middles(found)]], example.marks, self.min_overlap
            )

    def fit(self, example: Example, subjects: Sequence[str] = ()) -> LearnedModel:
        used = np.flatnonzero(example.reviewed & example.searched)
        used = used[:: 1 + len(used) // MOST_CELLS]
        features = example.features[used].astype(float)
        mean, sd = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-6)
        fitted = LogisticRegression(C=PENALTY, max_iter=1000)
        fitted.fit((features - mean) / sd, example.marked[used])
        weights = fitted.coef_[0] / sd
        model = LearnedModel(
            self.options.band,
            tuple(weights.tolist()),
            float(fitted.intercept_[0] - weights @ mean),
            np.nan,
            example.findable_marks,
            tuple(sorted(map(digest_of, subjects))),
        )
        f1 = [each.scores()["f1"] for each in self.agreements(model, example, list(THRESHOLDS))]
        # One mark more or less moves the single best threshold, so neighbours vote with it.
        steadier = np.convolve(np.pad(f1, 1, "edge"), np.ones(3), "valid")
        return model._replace(threshold=float(THRESHOLDS[steadier.argmax()]))

    def curve(self, folds: list[tuple[Example, Example, LearnedModel]]) -> Iterator[dict[str, Any]]:
        if not folds:
            return
        draws, size = np.random.default_rng(self.options.seed), FEWEST_MARKS
        while 1.3 * size < np.mean([model.marks for *_, model in folds]):
            parts = [(_some(train, size, draws), test) for train, test, _ in folds * DRAWS]
            if usable := [(self.fit(part), test) for part, test in parts if _is_enough(part)]:
                yield self._point(usable, DRAWS)
            size *= 2
        yield self._point([(model, test) for _, test, model in folds], 1)

    def _point(self, pairs: list[tuple[LearnedModel, Example]], repeats: int) -> dict[str, Any]:
        counts = [next(self.agreements(model, test, [model.threshold])) for model, test in pairs]
        total = Agreement(*np.sum(counts, axis=0) / repeats)
        return {"marks": np.mean([model.marks for model, _ in pairs]), **total.scores()}


def _some(example: Example, marks: int, draws: np.random.Generator) -> Example:
    """Pages in a random order, until they hold so many marks."""
    pages = np.arange(len(example.searched)) // PAGE
    turn = draws.permutation(pages[-1] + 1)[pages]
    places = middles(example.marks)
    turns = np.sort(turn[places[example.searched[places]]])
    return example.only(turn <= turns[min(marks, len(turns)) - 1])
