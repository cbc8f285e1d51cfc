# These run before the recordings' jobs, in both job modes.
LEARNED = "results/group/learned/{label}"


rule learned_examples:
    """The reviewed part of a marked channel, as the learned detector sees it."""
    input:
        files=study.files(*FILE_COLUMNS),
        scorers=study.scorers,
        staging=by_model,
    output:
        examples=f"{LEARNED}/examples/{{recording}}/{{channel}}.npz",
    log:
        f"{CHANNEL_LOG}/examples_{{label}}.log",
    wildcard_constraints:
        recording=ANY,
    priority: 4
    group:
        study.group("learning")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **study.cost("learned_examples", megabytes=(300, 90), seconds=(10, 3), at_own_rate=True),
    params:
        row=study.row(*ANALYSED_COLUMNS),
        names=study.all_names,
        channels=study.channel_folders,
        contents=study.contents(*FILE_COLUMNS),
        scored=study.scorers_contents,
        options=study.options(signal=None, cleaning=None, artifacts=None, agreement=None),
        detector=learning.options,
        training_scorers=learning.training_scorers,
        step=step("learned_examples"),
    script:
        "../scripts/step.py"


rule learn_detector:
    """Fit the model to all marks, and again without each subject."""
    input:
        examples=learning.examples(rules.learned_examples.output.examples),
    output:
        model=f"{LEARNED}/model.json",
        held_out=f"{LEARNED}/held_out.json",
        curve=f"{LEARNED}/curve.tsv",
        figure=f"{LEARNED}/curve.png",
    log:
        "results/logs/group/learn_{label}.log",
    priority: 4
    group:
        study.group("learning")
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        detector=learning.options,
        subjects=learning.subjects,
        scorers=learning.scorers,
        min_overlap=settings.agreement.min_overlap,
        step=step("learn_detector"),
    script:
        "../scripts/step.py"


learned_models = learning.each_trained(
    rules.learn_detector.output.model, rules.learn_detector.output.held_out
)
