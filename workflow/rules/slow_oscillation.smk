rule slow_oscillation:
    """SO-power and SO-phase over the night."""
    input:
        signal=rules.load.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        hypnogram=rules.hypnogram.output.hypnogram,
    output:
        slow_oscillation=CHANNEL + "slow_oscillation.nc",
    log:
        CHANNEL_LOG + "slow_oscillation.log",
    conda:
        "../../envs/signal.yaml"
    threads: 1
    priority: 4
    resources:
        mem_mb=study.mem_mb("slow_oscillation"),
        runtime=study.runtime("slow_oscillation"),
    params:
        power=settings.so_power.plain(),
        phase=settings.so_phase.plain(),
        code=study.code("slow_oscillation"),
    script:
        "../scripts/slow_oscillation.py"


rule histograms:
    """Give each peak its stage, SO-power and SO-phase, and count them."""
    input:
        signal=rules.load.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        hypnogram=rules.hypnogram.output.hypnogram,
        slow_oscillation=rules.slow_oscillation.output.slow_oscillation,
        features=rules.features.output.features,
    output:
        peaks=CHANNEL + "peaks.tsv",
        sidecar=CHANNEL + "peaks.json",
        histograms=CHANNEL + "histograms.nc",
    log:
        CHANNEL_LOG + "histograms.log",
    conda:
        "../../envs/signal.yaml"
    threads: 1
    priority: 5
    resources:
        mem_mb=study.mem_mb("histograms"),
        runtime=study.runtime("histograms"),
    params:
        options=settings.histograms.plain(),
        names=study.names,
        code=study.code("histograms"),
    script:
        "../scripts/histograms.py"


rule summary_figure:
    """The night on one page."""
    input:
        signal=rules.load.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        hypnogram=rules.hypnogram.output.hypnogram,
        slow_oscillation=rules.slow_oscillation.output.slow_oscillation,
        peaks=rules.histograms.output.peaks,
        histograms=rules.histograms.output.histograms,
    output:
        figure=CHANNEL + "summary.png",
    log:
        CHANNEL_LOG + "summary_figure.log",
    conda:
        "../../envs/figures.yaml"
    threads: 1
    priority: 6
    resources:
        mem_mb=study.mem_mb("summary_figure"),
        runtime=study.runtime("summary_figure"),
    params:
        names=study.names,
        code=study.code("summary_figure"),
    script:
        "../scripts/summary_figure.py"
