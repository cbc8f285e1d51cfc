"""What the steps that detect events have in common."""

from dataclasses import replace

import numpy as np

from tfpeaks.core.arrays import Floats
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
    """Return the channel as a detector sees it, with its masks, stages and cycles."""
    channel, masked, scoring = clean(work), artifacts(work), hypnogram(work)
    trace = channel.trace
    if getattr(options, "subtract_channel_mean", False):
        trace = replace(trace, data=trace.data - _mean_of_channels(work))
    is_poor = trace.mask_of_spans(masked.poor)
    dropouts = is_dropout(channel.defects)
    return Night(trace, masked.found.mask, scoring.stages, scoring.cycles, is_poor, dropouts)


def _mean_of_channels(work: Work) -> Floats:
    total, count = np.zeros_like(clean(work).trace.data), len(work.inputs.channels)
    for other in work.from_each_channel(clean):
        if count < 2 or len(other.trace.data) != len(total):
            raise InputError(
                "`subtract_channel_mean` needs several channels of one rate. Turn it off."
            )
        total += other.trace.data
    return total / count


def pool_of(work: Work) -> list[Work]:
    """Return the work of each channel that is labelled, or trained on, together with this one."""
    return work.each_channel() if work.channel == POOLED else [work]


def selections_of(work: Work, options: DetectorOptions) -> list[Selection]:
    """Return what a detector searches in each channel of the pool."""
    return [select(night_of(channel, options), options) for channel in pool_of(work)]
