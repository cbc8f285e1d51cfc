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
THRESHOLDS = np.round(np.arange(0.2, 0.76, 0.05), 2)  # the probabilities that are tried
MOST_CELLS = 500_000  # in one fit; of more, an even sample does as well
MOST_FOLDS = 10  # of the cross-validation over subjects
DRAWS = 3  # random parts of each fold, for a point of the learning curve
PAGE = 300  # cells; those parts are made of whole pages


class Training(NamedTuple):
    """The model of all subjects, and the results of its cross-validation."""

    model: LearnedModel
    held_out: list[LearnedModel]  # one for each fold, trained without that fold's subjects
    curve: list[dict[str, Any]]  # agreement on unseen subjects, by the number of marks trained on


def learn(
    examples: Mapping[str, Sequence[Example]], options: Learned, min_overlap: float
) -> Training:
    """Return the model fitted to all `examples`, which are by subject, and its cross-validation.

    An event matches a mark at an intersection over union of `min_overlap`. A single subject gives
    no held-out models and no learning curve.
    """
    subjects = {name: joined(parts) for name, parts in sorted(examples.items())}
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
    trainer = _Trainer(options, min_overlap)
    held_out = []
    folds = []
    fold_count = min(MOST_FOLDS, len(subjects)) if len(subjects) > 1 else 0
    for fold in range(fold_count):
        left_out = list(subjects)[fold::fold_count]
        others = [name for name in subjects if name not in left_out]
        train = joined([subjects[name] for name in others])
        test = joined([subjects[name] for name in left_out])
        if _is_enough(train):
            held_out.append(trainer.fit(train, others))
            folds.append((train, test, held_out[-1]))
    return Training(trainer.fit(everyone, list(subjects)), held_out, list(trainer.curve(folds)))


def _is_enough(example: Example) -> bool:
    """Return whether the example has enough marks to fit, and unmarked cells too."""
    labels = example.marked[example.reviewed & example.searched]
    return example.findable_marks >= FEWEST_MARKS and len(np.unique(labels)) == 2


class _Trainer(NamedTuple):
    """The fitting and the scoring of models, under one set of options."""

    options: Learned
    min_overlap: float

    def agreements(
        self, model: LearnedModel, example: Example, thresholds: Sequence[float]
    ) -> Iterator[Agreement]:
        """Yield for each threshold the agreement of the model's events with the marks."""
        probabilities = model.probabilities(example.features)
        for threshold in thresholds:
            events = events_in(probabilities, threshold, example.searched, self.options)
            spans = events.astype(float)
            is_reviewed = example.reviewed[middles(spans)]
            yield agreement(spans[is_reviewed], example.marks, self.min_overlap)

    def fit(self, example: Example, subjects: Sequence[str] = ()) -> LearnedModel:
        """Return the model fitted to the example, with the threshold of the best F1 on it."""
        used = np.flatnonzero(example.reviewed & example.searched)
        used = used[:: 1 + len(used) // MOST_CELLS]
        features = example.features[used].astype(float)
        mean = features.mean(axis=0)
        sd = np.maximum(features.std(axis=0), 1e-6)
        regression = LogisticRegression(C=PENALTY, max_iter=1000)
        regression.fit((features - mean) / sd, example.marked[used])
        weights = regression.coef_[0] / sd
        model = LearnedModel(
            band=self.options.band,
            weights=tuple(weights.tolist()),
            intercept=float(regression.intercept_[0] - weights @ mean),
            threshold=np.nan,  # chosen below
            marks=example.findable_marks,
            subjects=tuple(sorted(map(digest_of, subjects))),
        )
        f1 = [each.scores()["f1"] for each in self.agreements(model, example, list(THRESHOLDS))]
        # One mark more or less moves the single best threshold, so neighbours vote with it.
        smoothed_f1 = np.convolve(np.pad(f1, 1, "edge"), np.ones(3), "valid")
        return model._replace(threshold=float(THRESHOLDS[smoothed_f1.argmax()]))

    def curve(self, folds: list[tuple[Example, Example, LearnedModel]]) -> Iterator[dict[str, Any]]:
        """Yield the learning curve: scores after 10, 20, 40 ... marks, and after all marks.

        Each fold holds its training example, its test example and the model of all its training
        marks.
        """
        if not folds:
            return
        random = np.random.default_rng(self.options.seed)
        all_marks = np.mean([model.marks for _, _, model in folds])
        marks = FEWEST_MARKS
        while 1.3 * marks < all_marks:  # a point any nearer to the last one would add nothing
            pairs = []
            for train, test, _ in folds * DRAWS:
                part = _random_part(train, marks, random)
                if _is_enough(part):
                    pairs.append((self.fit(part), test))
            if pairs:
                yield self._curve_point(pairs, DRAWS)
            marks *= 2
        yield self._curve_point([(model, test) for _, test, model in folds], 1)

    def _curve_point(
        self, pairs: list[tuple[LearnedModel, Example]], repeats: int
    ) -> dict[str, Any]:
        """Return the models' mean number of marks, and their pooled scores on their tests."""
        counts = [next(self.agreements(model, test, [model.threshold])) for model, test in pairs]
        total = Agreement(*np.sum(counts, axis=0) / repeats)
        return {"marks": np.mean([model.marks for model, _ in pairs]), **total.scores()}


def _random_part(example: Example, marks: int, random: np.random.Generator) -> Example:
    """Return the example cut down to random pages, as many as hold so many findable marks."""
    pages = np.arange(len(example.searched)) // PAGE
    ranks = random.permutation(pages[-1] + 1)[pages]  # by cell: when its page is drawn
    mark_cells = middles(example.marks)
    findable_cells = mark_cells[example.searched[mark_cells]]
    mark_ranks = np.sort(ranks[findable_cells])
    last_rank = mark_ranks[min(marks, len(mark_ranks)) - 1]
    return example.only(ranks <= last_rank)
