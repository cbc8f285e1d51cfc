"""What the steps that detect events have in common."""

from dataclasses import replace

import numpy as np

from tfpeaks.core.errors import InputError
from tfpeaks.methods.detectors.options import DetectorOptions
from tfpeaks.methods.detectors.selection import Night, Selection, select
from tfpeaks.methods.detectors.two_step.options import POOLED
from tfpeaks.methods.preprocess.defects import is_dropout
from tfpeaks.pipeline.step import Work
from tfpeaks.pipeline.steps.artifacts import artifacts
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.hypnogram import hypnogram


def night_of(work: Work, options: DetectorOptions) -> Night:
    (trace, defects, *_), (found, poor, _), staged = clean(work), artifacts(work), hypnogram(work)
    if getattr(options, "subtract_channel_mean", False):
        total, count = np.zeros_like(trace.data), len(work.inputs.channels)
        for other, *_ in work.from_each_channel(clean):
            if count < 2 or len(other.data) != len(total):
                raise InputError(
                    "`subtract_channel_mean` needs several channels of one rate. Turn it off."
                )
            total += other.data
        trace = replace(trace, data=trace.data - total / count)
    masks = trace.mask_of_spans(poor), is_dropout(defects)
    return Night(trace, found.mask, staged.stages, staged.cycles, *masks)


def pool_of(work: Work) -> list[Work]:
    """The channels that are labelled, or trained on, together."""
    return work.each_channel() if work.channel == POOLED else [work]


def selections_of(work: Work, options: DetectorOptions) -> list[Selection]:
    return [select(night_of(channel, options), options) for channel in pool_of(work)]
