# Each step outranks the one before it, so a recording is finished and its large files are
# deleted before the next is begun. For that, all five must ask for the same threads.


rule spectrogram:
    """The multitaper spectrogram and its baseline."""
    input:
        signal=rules.load.output.signal,
        artifacts=rules.artifacts.output.artifacts,
    output:
        spectrogram=intermediate(f"{CHANNEL}/spectrogram.nc"),
    log:
        f"{CHANNEL_LOG}/spectrogram.log",
    priority: 10
    conda:
        "../../envs/peaks.yaml"
    threads: kernel_threads
    resources:
        mem_mb=study.mem_mb("spectrogram"),
        runtime=study.runtime("spectrogram"),
    params:
        options=settings.peaks.plain(BaselineOptions),
        step=step("spectrogram"),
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
    conda:
        "../../envs/peaks.yaml"
    threads: kernel_threads
    resources:
        mem_mb=study.mem_mb("watershed"),
        runtime=study.runtime("watershed"),
    params:
        options=settings.peaks.plain(WatershedOptions),
        step=step("watershed"),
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
    conda:
        "../../envs/peaks.yaml"
    threads: kernel_threads
    resources:
        mem_mb=study.mem_mb("merge"),
        runtime=study.runtime("merge"),
    params:
        options=settings.peaks.plain(MergeOptions),
        step=step("merge"),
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
    conda:
        "../../envs/peaks.yaml"
    threads: kernel_threads
    resources:
        mem_mb=study.mem_mb("trim"),
        runtime=study.runtime("trim"),
    params:
        options=settings.peaks.plain(TrimOptions),
        step=step("trim"),
    script:
        "../scripts/step.py"


rule features:
    """Measure the regions, and keep the peaks among them."""
    input:
        spectrogram=rules.spectrogram.output.spectrogram,
        trimmed=rules.trim.output.trimmed,
    output:
        **outlines,
        features=f"{CHANNEL}/features.nc",
    log:
        f"{CHANNEL_LOG}/features.log",
    priority: 14
    conda:
        "../../envs/peaks.yaml"
    threads: kernel_threads
    resources:
        mem_mb=study.mem_mb("features"),
        runtime=study.runtime("features"),
    params:
        options=settings.peaks.plain(),
        # Snakemake overlooks a change to a rule whose temporary output is gone.
        step=step("features", "steps/spectrogram", "steps/watershed", "steps/merge", "steps/trim"),
    script:
        "../scripts/step.py"
