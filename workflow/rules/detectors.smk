night_files = {
    "signal": rules.clean.output.signal,
    "artifacts": rules.artifacts.output.artifacts,
    "labels": detectors.labels(rules.snr_labels.output.labels),
    "model": detectors.model(rules.train_cnn.output.model),
    "learned": learned_models,
    **scoring_files,
}
event_tables = [f"{CHANNEL}/events/{label}.tsv" for label in detectors.by_label]
event_figures = [f"{CHANNEL}/events/{label}.png" for label in detectors.having("figure")]


rule unmerged_events:
    """One channel's spindles, before they are set beside those of the other channels."""
    input:
        **night_files,
    output:
        events=f"{CHANNEL}/unmerged/{{label}}.tsv",
        sidecar=f"{CHANNEL}/unmerged/{{label}}.json",
    log:
        f"{CHANNEL_LOG}/unmerged_{{label}}.log",
    priority: 4
    group:
        cluster_job("recording")
    conda:
        detectors.environment
    threads: 1
    resources:
        **recording.cost("unmerged_events", megabytes=(500, 90), seconds=(10, 2)),
    params:
        options=detectors.options(),
        channels=detectors.channels,
        saved_model=detectors.saved_contents,
        step=detectors.code_of("unmerged_events"),
    script:
        "../scripts/step.py"


rule pooled_spindles:
    """Gather a detector's spindles from all channels."""
    input:
        unmerged=recording.each_channel(rules.unmerged_events.output.events),
    output:
        spindles=f"{RECORDING}/all_channels/{{label}}.nc",
    log:
        f"{RECORDING_LOG}/pooled_{{label}}.log",
    priority: 4
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("pooled_spindles", megabytes=(250, 5), seconds=(10, 0.1)),
    params:
        channels=recording.channel_folders,
        names=recording.names,
        step=code_of("pooled_spindles"),
    script:
        "../scripts/step.py"


rule events:
    """Run one detector, and describe its events."""
    input:
        **night_files,
        slow_oscillation=rules.slow_oscillation.output.slow_oscillation,
        phase_source=phase_source,
        spectra=rules.spectra.output.spectra,
        unmerged=detectors.each_channel(rules.unmerged_events.output.events, "merge_channels"),
        own=detectors.if_through("unmerged_events", rules.unmerged_events.output.events),
        pooled=detectors.if_through("pooled_spindles", rules.pooled_spindles.output.spindles),
    output:
        events=f"{CHANNEL}/events/{{label}}.tsv",
        sidecar=f"{CHANNEL}/events/{{label}}.json",
    log:
        f"{CHANNEL_LOG}/events_{{label}}.log",
    priority: 5
    group:
        cluster_job("recording")
    conda:
        detectors.environment
    threads: 1
    resources:
        **recording.cost("events", megabytes=(500, 90), seconds=(10, 2)),
    params:
        options=detectors.options(),
        channels=detectors.channels,
        saved_model=detectors.saved_contents,
        names=recording.names_with_sources,
        subject=detectors.subject,
        step=detectors.code_of("events"),
    script:
        "../scripts/step.py"


rule events_figure:
    """A detector's events as boxes on the spectrogram."""
    input:
        **staged,
        signal=rules.clean.output.signal,
        events=rules.events.output.events,
    output:
        figure=f"{CHANNEL}/events/{{label}}.png",
    log:
        f"{CHANNEL_LOG}/figure_{{label}}.log",
    priority: 6
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("events_figure", megabytes=(300, 10), seconds=(5, 0.1)),
    params:
        names=recording.names,
        step=code_of("events_figure"),
    script:
        "../scripts/step.py"


rule waveforms:
    """Each detector's mean spindle or mean slow wave."""
    input:
        signal=rules.clean.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        events=event_tables,
    output:
        means=f"{CHANNEL}/waveforms.nc",
        figure=f"{CHANNEL}/waveforms.png",
    log:
        f"{CHANNEL_LOG}/waveforms.log",
    priority: 6
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("waveforms", megabytes=(300, 20), seconds=(3, 0.1)),
    params:
        options=detectors.labels_only,
        names=recording.names,
        step=code_of("waveforms"),
    script:
        "../scripts/step.py"


rule agreement:
    """Compare the detectors with each other, with people's marks and with the TF-peaks."""
    input:
        **staged,
        features=rules.features.output.features,
        events=event_tables,
        files=recording.files("marks"),
        scorers=recording.scorers,
    output:
        agreement=f"{CHANNEL}/agreement.tsv",
        sidecar=f"{CHANNEL}/agreement.json",
    log:
        f"{CHANNEL_LOG}/agreement.log",
    priority: 6
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("agreement", megabytes=(300, 5), seconds=(3, 0.1)),
    params:
        options=recording.options(agreement=None) | detectors.labels_only,
        row=recording.row("marks", "marks_start", "marks_stop", "sfreq", "start", "stop"),
        contents=recording.contents("marks"),
        scored=recording.scorers_contents,
        step=code_of("agreement"),
    script:
        "../scripts/step.py"
