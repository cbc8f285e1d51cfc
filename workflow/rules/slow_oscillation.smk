rule slow_oscillation:
    """SO-power and SO-phase over the night."""
    input:
        signal=rules.load.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        hypnogram=rules.hypnogram.output.hypnogram,
    output:
        slow_oscillation=f"{CHANNEL}/slow_oscillation.nc",
    log:
        f"{CHANNEL_LOG}/slow_oscillation.log",
    priority: 4
    conda:
        "../../envs/signal.yaml"
    threads: 1
    resources:
        mem_mb=study.mem_mb("slow_oscillation"),
        runtime=study.runtime("slow_oscillation"),
    params:
        power=settings.so_power.plain(),
        phase=settings.so_phase.plain(),
        step=step("slow_oscillation"),
    script:
        "../scripts/step.py"


rule histograms:
    """Give each peak its stage, SO-power and SO-phase, and count them."""
    input:
        signal=rules.load.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        hypnogram=rules.hypnogram.output.hypnogram,
        slow_oscillation=rules.slow_oscillation.output.slow_oscillation,
        features=rules.features.output.features,
    output:
        peaks=f"{CHANNEL}/peaks.tsv",
        sidecar=f"{CHANNEL}/peaks.json",
        histograms=f"{CHANNEL}/histograms.nc",
    log:
        f"{CHANNEL_LOG}/histograms.log",
    priority: 5
    conda:
        "../../envs/signal.yaml"
    threads: 1
    resources:
        mem_mb=study.mem_mb("histograms"),
        runtime=study.runtime("histograms"),
    params:
        options=settings.histograms.plain(),
        names=study.names,
        step=step("histograms"),
    script:
        "../scripts/step.py"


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
        figure=report(
            f"{CHANNEL}/summary.png",
            caption="../report/summary.rst",
            category="Recordings",
            labels={"recording": "{recording}", "channel": "{channel}"},
        ),
    log:
        f"{CHANNEL_LOG}/summary_figure.log",
    priority: 6
    conda:
        "../../envs/figures.yaml"
    threads: 1
    resources:
        mem_mb=study.mem_mb("summary_figure"),
        runtime=study.runtime("summary_figure"),
    params:
        names=study.names,
        step=step("summary_figure"),
    script:
        "../scripts/step.py"
