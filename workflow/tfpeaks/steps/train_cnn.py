from tfpeaks.detectors.two_step.examples import Labels
from tfpeaks.detectors.two_step.options import Cnn
from tfpeaks.io.results.model_files import write_losses, write_model, write_scores
from tfpeaks.io.results.netcdf import opening
from tfpeaks.jobs.job import Job
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.training import SIZE, draw_losses
from tfpeaks.steps.night_files import read_pool


def main(job: Job) -> None:
    from tfpeaks.detectors.two_step.training import train  # keeps torch out of the warm process

    options = Cnn.parse(job.params["options"])
    with opening(job.input["labels"]) as file:
        labels = Labels(file["snr"][:], file["positive"][:] > 0, float(file.threshold_db))
    model, course = train(read_pool(job.input, options), labels, options)
    write_model(job.output["model"], model)
    write_losses(job.output["losses"], course.losses, options.plain(), course.examples)
    write_scores(job.output["scores"], course.agreement_with_snr_labels, options.plain())
    with saved_figure(job.output["figure"], SIZE, SCREEN_DPI) as figure:
        draw_losses(figure, course.losses, course.agreement_with_snr_labels)
