# These run before the recordings' jobs, in both job modes.
LEARNED = "results/group/learned/{label}"


rule learned_examples:
    """The reviewed part of a marked channel, as the learned detector sees it."""
    input:
        files=recording.files(*study.file_columns),
        scorers=recording.scorers,
        staging=by_model,
    output:
        examples=f"{LEARNED}/examples/{{recording}}/{{channel}}.npz",
    log:
        f"{CHANNEL_LOG}/examples_{{label}}.log",
    wildcard_constraints:
        recording=ANY,
    priority: 4
    group:
        cluster_job("learning")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("learned_examples", megabytes=(300, 90), seconds=(10, 3), at_own_rate=True),
    params:
        row=recording.row(*ANALYSED_COLUMNS),
        names=recording.all_names,
        channels=recording.channel_folders,
        contents=recording.contents(*study.file_columns),
        scored=recording.scorers_contents,
        options=recording.options(signal=None, cleaning=None, artifacts=None, agreement=None),
        detector=detectors.training_options,
        training_scorers=detectors.channel_scorers,
        step=code_of("learned_examples"),
    script:
        "../scripts/step.py"


rule learn_detector:
    """Fit the model to all marks, and again without each subject."""
    input:
        examples=detectors.each_marked_channel(rules.learned_examples.output.examples),
    output:
        model=f"{LEARNED}/model.json",
        held_out=f"{LEARNED}/held_out.json",
        curve=f"{LEARNED}/curve.tsv",
        figure=f"{LEARNED}/curve.png",
    log:
        "results/logs/group/learn_{label}.log",
    priority: 4
    group:
        cluster_job("learning")
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        detector=detectors.training_options,
        subjects=detectors.marked_subjects,
        scorers=detectors.all_scorers,
        min_overlap=settings.agreement.min_overlap,
        step=code_of("learn_detector"),
    script:
        "../scripts/step.py"


learned_models = detectors.each_trained(
    rules.learn_detector.output.model, rules.learn_detector.output.held_out
)
