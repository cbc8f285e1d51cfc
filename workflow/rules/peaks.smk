# Each step outranks the one before it, so a recording is finished and its large files are
# deleted before the next is begun. For that, all five must ask for the same threads.


rule spectrogram:
    """The multitaper spectrogram and its baseline."""
    input:
        signal=rules.load.output.signal,
        artifacts=rules.artifacts.output.artifacts,
    output:
        spectrogram=intermediate(CHANNEL + "spectrogram.nc"),
    log:
        CHANNEL_LOG + "spectrogram.log",
    conda:
        "../../envs/peaks.yaml"
    threads: kernel_threads
    priority: 10
    resources:
        mem_mb=study.mem_mb("spectrogram"),
        runtime=study.runtime("spectrogram"),
    params:
        options=settings.peaks.plain(BaselineOptions),
        code=study.code("spectrogram"),
    script:
        "../scripts/spectrogram.py"


rule watershed:
    """Flood each segment from its maxima."""
    input:
        spectrogram=rules.spectrogram.output.spectrogram,
    output:
        basins=intermediate(CHANNEL + "basins.nc"),
    log:
        CHANNEL_LOG + "watershed.log",
    conda:
        "../../envs/peaks.yaml"
    threads: kernel_threads
    priority: 11
    resources:
        mem_mb=study.mem_mb("watershed"),
        runtime=study.runtime("watershed"),
    params:
        options=settings.peaks.plain(WatershedOptions),
        code=study.code("watershed"),
    script:
        "../scripts/watershed.py"


rule merge:
    """Merge the basins that are parts of one peak."""
    input:
        spectrogram=rules.spectrogram.output.spectrogram,
        basins=rules.watershed.output.basins,
    output:
        merged=intermediate(CHANNEL + "merged.nc"),
    log:
        CHANNEL_LOG + "merge.log",
    conda:
        "../../envs/peaks.yaml"
    threads: kernel_threads
    priority: 12
    resources:
        mem_mb=study.mem_mb("merge"),
        runtime=study.runtime("merge"),
    params:
        options=settings.peaks.plain(MergeOptions),
        code=study.code("merge"),
    script:
        "../scripts/merge.py"


rule trim:
    """Trim each region to most of its volume."""
    input:
        spectrogram=rules.spectrogram.output.spectrogram,
        merged=rules.merge.output.merged,
    output:
        trimmed=intermediate(CHANNEL + "trimmed.nc"),
    log:
        CHANNEL_LOG + "trim.log",
    conda:
        "../../envs/peaks.yaml"
    threads: kernel_threads
    priority: 13
    resources:
        mem_mb=study.mem_mb("trim"),
        runtime=study.runtime("trim"),
    params:
        options=settings.peaks.plain(TrimOptions),
        code=study.code("trim"),
    script:
        "../scripts/trim.py"


rule features:
    """Measure the regions, and keep the peaks among them."""
    input:
        spectrogram=rules.spectrogram.output.spectrogram,
        trimmed=rules.trim.output.trimmed,
    output:
        features=CHANNEL + "features.nc",
        **outlines,
    log:
        CHANNEL_LOG + "features.log",
    conda:
        "../../envs/peaks.yaml"
    threads: kernel_threads
    priority: 14
    resources:
        mem_mb=study.mem_mb("features"),
        runtime=study.runtime("features"),
    params:
        options=settings.peaks.plain(),
        code=study.code("features"),
    script:
        "../scripts/features.py"
