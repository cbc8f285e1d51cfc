"""What a recording gives to the learned detector, and which model it gets back."""

from tfpeaks.core.arrays import Floats, spans_in
from tfpeaks.methods.detectors.detect import find_events
from tfpeaks.methods.detectors.learned.examples import Example, example_of
from tfpeaks.methods.detectors.learned.features import cells_of
from tfpeaks.methods.detectors.learned.model import LearnedModel
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.options import AgreementOptions
from tfpeaks.methods.detectors.selection import Selection, select
from tfpeaks.pipeline.searching import night_of
from tfpeaks.pipeline.step import Work
from tfpeaks.results.learned_files import read_held_out, read_learned


def examples_in(
    work: Work, options: Learned, training_scorers: list[tuple[str, bool]]
) -> list[Example]:
    """Return the training examples of one channel, one for each of the scorers who marked it.

    A scorer is given by their name, and by whether they marked in the viewer.
    """
    selection = select(night_of(work, options), options)
    cells, labels = cells_of(selection, options.band), work.options("agreement", AgreementOptions)
    return [
        example_of(cells, spindles, scored.reviewed)
        for scored in work.inputs.marks(work.channel)
        if (scored.scorer, scored.in_viewer) in training_scorers
        if (spindles := scored.spindles(labels)) is not None
    ]


def models_of(work: Work, options: Learned) -> list[LearnedModel]:
    """Return the model that finds the events, followed by those that each lack some subjects."""
    if options.model:
        return [read_learned(work.inputs.located(options.model))]
    model, held_out = work.inputs.trained(work.detector)
    return [read_learned(model), *read_held_out(held_out)]


def held_out_events(
    work: Work, selection: Selection, options: Learned, own: Floats
) -> Floats | None:
    """Return the spans found by a model that never saw this subject, or None without one.

    `own` are the spans of the first model, which serve if that model never saw the subject.
    """
    for place, model in enumerate(models_of(work, options)):
        if not model.saw(work.inputs.subject):
            return spans_in(find_events(selection, options, model=model)) if place else own
    return None
