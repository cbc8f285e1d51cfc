# {channel} is here one channel, or all of a recording's if the detector pools them.
scoring_files = {
    **staged,
    "mean_of": detectors.each_channel(rules.clean.output.signal, "subtract_channel_mean"),
}
pool_files = {
    "signals": detectors.pool(rules.clean.output.signal),
    "masks": detectors.pool(rules.artifacts.output.artifacts),
    **scoring_files,
}


rule snr_labels:
    """Label the windows with the highest signal-to-noise ratio."""
    input:
        **pool_files,
    output:
        labels=f"{CHANNEL}/two_step/{{label}}/labels.nc",
    log:
        f"{CHANNEL_LOG}/snr_labels_{{label}}.log",
    priority: 4
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("snr_labels", megabytes=(500, 90), seconds=(10, 2)),
    params:
        options=detectors.options(for_labelling),
        channels=detectors.channels,
        step=code_of("snr_labels"),
    script:
        "../scripts/step.py"


rule train_cnn:
    """Train a network on those labels."""
    input:
        **pool_files,
        labels=rules.snr_labels.output.labels,
    output:
        model=f"{CHANNEL}/two_step/{{label}}/model.npz",
        losses=f"{CHANNEL}/two_step/{{label}}/loss.tsv",
        figure=f"{CHANNEL}/two_step/{{label}}/loss.png",
        scores=f"{CHANNEL}/two_step/{{label}}/agreement_with_snr.tsv",
    log:
        f"{CHANNEL_LOG}/train_{{label}}.log",
    priority: 4
    group:
        cluster_job("recording")
    conda:
        "../../envs/cnn.yaml"
    threads: 1
    resources:
        **recording.cost("train_cnn", megabytes=(800, 60), seconds=(60, 5)),
    params:
        options=detectors.options(for_training),
        channels=detectors.channels,
        step=code_of("train_cnn"),
    script:
        "../scripts/step.py"
