# Each step outranks the one before it, so a recording is finished and its large files are
# deleted before the next is begun. For that, all five must ask for the same threads.


rule spectrogram:
    """The multitaper spectrogram and its baseline."""
    input:
        signal=rules.clean.output.signal,
        artifacts=rules.artifacts.output.artifacts,
    output:
        spectrogram=intermediate(f"{CHANNEL}/spectrogram.nc"),
    log:
        f"{CHANNEL_LOG}/spectrogram.log",
    priority: 10
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: recording.threads
    resources:
        **recording.cost("spectrogram", megabytes=(300, 25), seconds=(10, 2.5)),
    params:
        options=recording.options(peaks=BaselineOptions),
        step=code_of("spectrogram"),
    script:
        "../scripts/step.py"


rule watershed:
    """Flood each segment from its maxima."""
    input:
        spectrogram=rules.spectrogram.output.spectrogram,
    output:
        basins=intermediate(f"{CHANNEL}/basins.nc"),
    log:
        f"{CHANNEL_LOG}/watershed.log",
    priority: 11
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: recording.threads
    resources:
        **recording.cost("watershed", megabytes=(300, 5), seconds=(10, 5)),
    params:
        options=recording.options(peaks=WatershedOptions),
        step=code_of("watershed"),
    script:
        "../scripts/step.py"


rule merge:
    """Merge the basins that are parts of one peak."""
    input:
        spectrogram=rules.spectrogram.output.spectrogram,
        basins=rules.watershed.output.basins,
    output:
        merged=intermediate(f"{CHANNEL}/merged.nc"),
    log:
        f"{CHANNEL_LOG}/merge.log",
    priority: 12
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: recording.threads
    resources:
        **recording.cost("merge", megabytes=(300, 5), seconds=(10, 7)),
    params:
        options=recording.options(peaks=MergeOptions),
        step=code_of("merge"),
    script:
        "../scripts/step.py"


rule trim:
    """Trim each region to most of its volume."""
    input:
        spectrogram=rules.spectrogram.output.spectrogram,
        merged=rules.merge.output.merged,
    output:
        trimmed=intermediate(f"{CHANNEL}/trimmed.nc"),
    log:
        f"{CHANNEL_LOG}/trim.log",
    priority: 13
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: recording.threads
    resources:
        **recording.cost("trim", megabytes=(300, 5), seconds=(15, 3.5)),
    params:
        options=recording.options(peaks=TrimOptions),
        step=code_of("trim"),
    script:
        "../scripts/step.py"


rule features:
    """Measure the regions, and keep the peaks among them. `two_pass` floods them again first."""
    input:
        spectrogram=rules.spectrogram.output.spectrogram,
        trimmed=rules.trim.output.trimmed,
        signal=rules.clean.output.signal,
    output:
        **outlines,
        features=(str if outlines else whole.register_unwritten)(f"{CHANNEL}/features.nc"),
    log:
        f"{CHANNEL_LOG}/features.log",
    priority: 14
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: recording.threads
    resources:
        **recording.cost(
            "features", megabytes=(300, 20), seconds=(10, 8 if settings.peaks.is_two_pass else 2)
        ),
    params:
        options=recording.options(peaks=None),
        step=code_of("features"),
    script:
        "../scripts/step.py"
