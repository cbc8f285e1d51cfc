# A job of its own in both job modes, as it has its own environment.
rule stage_sleep:
    """Let YASA's model stage the night."""
    input:
        files=recording.files("eeg"),
    output:
        epochs=f"{RECORDING}/staging.tsv",
        sidecar=f"{RECORDING}/staging.json",
    log:
        f"{RECORDING_LOG}/stage_sleep.log",
    wildcard_constraints:
        recording=ANY,
    priority: 2
    group:
        cluster_job("staging")
    conda:
        "../../envs/staging.yaml"
    threads: 1
    resources:
        **recording.cost("stage_sleep", megabytes=(600, 120), seconds=(30, 3), at_own_rate=True),
    params:
        row=recording.row(*ELECTRODE_COLUMNS, "eog", "emg", "invert"),
        contents=recording.contents("eeg"),
        step=code_of("stage_sleep"),
    script:
        "../scripts/step.py"


by_model = recording.if_staged(rules.stage_sleep.output.epochs)
