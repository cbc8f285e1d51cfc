# Snakemake starts the jobs of the highest priority first. `hypnogram` outranks `load`, so under
# `per_step` a bad scoring shows before the long work begins.
rule hypnogram:
    """Read the stages, place them on the recording's time axis, and find the cycles."""
    input:
        files=recording.files("eeg", "hypnogram", "annotations"),
        staging=by_model,
    output:
        hypnogram=f"{RECORDING}/hypnogram.tsv",
        sidecar=f"{RECORDING}/hypnogram.json",
        cycles=f"{RECORDING}/cycles.tsv",
        cycles_sidecar=f"{RECORDING}/cycles.json",
    log:
        f"{RECORDING_LOG}/hypnogram.log",
    priority: 2
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("hypnogram", megabytes=(200, 0), seconds=(3, 0.2)),
    params:
        row=recording.row(*SCORING_COLUMNS, "annotations", "sfreq", "start", "stop"),
        contents=recording.contents("eeg", "hypnogram", "annotations"),
        step=code_of("hypnogram"),
    script:
        "../scripts/step.py"


staged = {"hypnogram": rules.hypnogram.output.hypnogram, "cycles": rules.hypnogram.output.cycles}


rule electrodes:
    """Find the bad electrodes, and the seconds in which single ones are disturbed."""
    input:
        files=recording.files("eeg"),
    output:
        electrodes=f"{RECORDING}/electrodes.tsv",
        sidecar=f"{RECORDING}/electrodes.json",
    log:
        f"{RECORDING_LOG}/electrodes.log",
    priority: 2
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost(
            "electrodes", megabytes=(250, 30), seconds=(3, 0.1), at_own_rate=True, reads_all=True
        ),
    params:
        row=recording.row(*ELECTRODE_COLUMNS),
        names=recording.names,
        contents=recording.contents("eeg"),
        step=code_of("electrodes"),
    script:
        "../scripts/step.py"


rule average:
    """The average reference, without the electrodes that are bad or disturbed."""
    input:
        files=recording.files("eeg"),
        electrodes=rules.electrodes.output.electrodes,
    output:
        average=temp(whole.register_unwritten(f"{RECORDING}/average.nc")),
    log:
        f"{RECORDING_LOG}/average.log",
    priority: 2
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost(
            "average", megabytes=(250, 90), seconds=(3, 0.2), at_own_rate=True, reads_all=True
        ),
    params:
        row=recording.row(*ELECTRODE_COLUMNS),
        contents=recording.contents("eeg"),
        step=code_of("average"),
    script:
        "../scripts/step.py"


rule load:
    """Read one channel in µV, crop it and resample it."""
    input:
        files=recording.files("eeg"),
        electrodes=rules.electrodes.output.electrodes,
        average=recording.if_referenced(rules.average.output.average),
    output:
        signal=temp(whole.register_unwritten(f"{CHANNEL}/recorded.nc")),
    log:
        f"{CHANNEL_LOG}/load.log",
    priority: 1
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("load", megabytes=(200, 40), seconds=(3, 0.5), at_own_rate=True),
    params:
        row=recording.row(*ELECTRODE_COLUMNS, "invert"),
        names=recording.names,
        contents=recording.contents("eeg"),
        options=recording.options(signal=None, artifacts=DefectOptions),
        step=code_of("load"),
    script:
        "../scripts/step.py"


rule heartbeats:
    """Find the recording's heartbeats in its ECG, or else in its EEG."""
    input:
        signals=recording.each_channel(rules.load.output.signal),
        files=recording.files("eeg"),
    output:
        heartbeats=f"{RECORDING}/heartbeats.tsv",
        sidecar=f"{RECORDING}/heartbeats.json",
    log:
        f"{RECORDING_LOG}/heartbeats.log",
    priority: 2
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("heartbeats", megabytes=(300, 70), seconds=(20, 1), at_own_rate=True),
    params:
        row=recording.row("ecg", "sfreq", "start", "stop"),
        channels=recording.channel_folders,
        contents=recording.contents("eeg"),
        step=code_of("heartbeats"),
    script:
        "../scripts/step.py"


rule clean:
    """Subtract the heartbeat and steady lines, where they are proved and matter."""
    input:
        signal=rules.load.output.signal,
        heartbeats=rules.heartbeats.output.heartbeats,
    output:
        signal=f"{CHANNEL}/signal.nc",
    log:
        f"{CHANNEL_LOG}/clean.log",
    priority: 3
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("clean", megabytes=(300, 60), seconds=(10, 0.5)),
    params:
        names=recording.names,
        options=recording.options(cleaning=None),
        step=code_of("clean"),
    script:
        "../scripts/step.py"


rule cleaning_figure:
    """The mean heartbeat, and the spectrum before and after the cleaning."""
    input:
        signal=rules.clean.output.signal,
        # Not read. A study from before the cleaning lacks it, and so gets its signal.nc anew.
        heartbeats=rules.heartbeats.output.heartbeats,
    output:
        figure=f"{CHANNEL}/cleaning.png",
    log:
        f"{CHANNEL_LOG}/cleaning_figure.log",
    priority: 6
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("cleaning_figure", megabytes=(300, 10), seconds=(3, 0.1)),
    params:
        names=recording.names,
        step=code_of("cleaning_figure"),
    script:
        "../scripts/step.py"


rule artifacts:
    """Mask what is missing, flat, clipped, marked, near-silent, noisy or outlying."""
    input:
        signal=rules.clean.output.signal,
        files=recording.files("annotations"),
        staging=by_model,
    output:
        artifacts=f"{CHANNEL}/artifacts.tsv",
        sidecar=f"{CHANNEL}/artifacts.json",
    log:
        f"{CHANNEL_LOG}/artifacts.log",
    priority: 3
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("artifacts", megabytes=(150, 90), seconds=(3, 2)),
    params:
        row=recording.row(*SCORING_COLUMNS, "annotations", "sfreq", "unit", "reference"),
        names=recording.names,
        options=recording.options(artifacts=None),
        # The step reads the scoring and the viewer's marks, but they are no inputs: most changes
        # to them do not matter here. These three, which no job reads, change when one does.
        contents=recording.contents("annotations"),
        scored=recording.scored_artifacts,
        scored_time=recording.scored_time,
        step=code_of("artifacts"),
    script:
        "../scripts/step.py"


rule spectra:
    """The mean spectra, the aperiodic background, and what the amplifier did."""
    input:
        **staged,
        signal=rules.clean.output.signal,
        artifacts=rules.artifacts.output.artifacts,
    output:
        spectra=f"{CHANNEL}/spectra.nc",
    log:
        f"{CHANNEL_LOG}/spectra.log",
    priority: 4
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("spectra", megabytes=(200, 25), seconds=(3, 0.5)),
    params:
        step=code_of("spectra"),
    script:
        "../scripts/step.py"
