"""A network trained on the SNR labels."""

from tfpeaks.methods.detectors.two_step.model import Course, Model
from tfpeaks.methods.detectors.two_step.options import Cnn, for_training
from tfpeaks.pipeline.searching import selections_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.snr_labels import snr_labels
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.training import SIZE, draw_losses
from tfpeaks.results.model_files import read_model, write_losses, write_model, write_scores


@step(Per.DETECTOR)
def train_cnn(work: Work) -> Model:
    """Return the network, trained on the channels of the pool."""
    return _trained(work)[0]


def _trained(work: Work) -> tuple[Model, Course]:
    from tfpeaks.methods.detectors.two_step.training import train  # PyTorch is an extra

    options = Cnn.parse(for_training(work.detector_settings))
    return train(selections_of(work, options), snr_labels(work), options)


@train_cnn.streaming_writer
def _train_and_write(work: Work) -> Model:
    model, course = _trained(work)
    folder = f"two_step/{work.detector}"
    parameters, scores = model.options.plain(), course.agreement_with_snr_labels
    write_model(work.file(f"{folder}/model.npz"), model)
    write_losses(work.file(f"{folder}/loss.tsv"), course.losses, parameters, course.examples)
    write_scores(work.file(f"{folder}/agreement_with_snr.tsv"), scores, parameters)
    with saved_figure(work.file(f"{folder}/loss.png"), SIZE, SCREEN_DPI) as figure:
        draw_losses(figure, course.losses, scores)
    return model


@train_cnn.read_back
def _read(work: Work) -> Model:
    return read_model(work.file(f"two_step/{work.detector}/model.npz"))
