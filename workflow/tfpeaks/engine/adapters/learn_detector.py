"""The job that trains a detector on the study's marks."""

from collections import defaultdict

from tfpeaks.core.errors import collected_warnings, warnings_as_json
from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.methods.detectors.learned.examples import Example
from tfpeaks.methods.detectors.learned.features import CELL
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.learned.training import learn
from tfpeaks.plots.learning import draw_learning
from tfpeaks.results.learned_files import (
    CURVE_MEANINGS,
    read_examples,
    write_held_out,
    write_learned,
)
from tfpeaks.results.tsv import columns_from, write_table


def main(job: Job) -> None:
    """Write the model, the models that each lack some subjects, and the learning curve."""
    examples, options = defaultdict[str, list[Example]](list), Learned.parse(job.params["detector"])
    for subject, path in zip(job.params["subjects"], job.input["examples"], strict=True):
        examples[subject] += read_examples(path)
    model, held_out, curve = learn(examples, options, job.params["min_overlap"])
    write_learned(job.output["model"], model)
    write_held_out(job.output["held_out"], held_out)
    cells = sum(int(example.reviewed.sum()) for own in examples.values() for example in own)
    about = {
        "scorers": job.params["scorers"],
        "subjects": len(examples),
        "marks": model.marks,
        "minutes": cells * CELL / 60,
        "threshold": model.threshold,
        "min_overlap": job.params["min_overlap"],
        **warnings_as_json(collected_warnings()),
    }
    table = columns_from(curve, CURVE_MEANINGS)
    write_table(job.output["curve"], table, CURVE_MEANINGS, options.plain(), about)
    with saved_canvas(job.output["figure"]) as canvas:
        draw_learning(canvas, stored_study(job), job.wildcards["label"])
