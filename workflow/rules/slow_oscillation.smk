# Whoever reads the slow oscillation also needs the channel that its phase may come from.
phase_source = recording.phase_source(rules.clean.output.signal, rules.artifacts.output.artifacts)


rule slow_oscillation:
    """SO-power and SO-phase over the night."""
    input:
        **staged,
        signal=rules.clean.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        phase_source=phase_source,
    output:
        slow_oscillation=f"{CHANNEL}/slow_oscillation.nc",
    log:
        f"{CHANNEL_LOG}/slow_oscillation.log",
    priority: 4
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("slow_oscillation", megabytes=(150, 70), seconds=(3, 2)),
    params:
        options=recording.options(so_power=None, so_phase=None),
        names=recording.names_with_sources,
        step=code_of("slow_oscillation"),
    script:
        "../scripts/step.py"


rule histograms:
    """Give each peak its stage, SO-power and SO-phase, and count them."""
    input:
        **staged,
        signal=rules.clean.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        phase_source=phase_source,
        slow_oscillation=rules.slow_oscillation.output.slow_oscillation,
        spectra=rules.spectra.output.spectra,
        features=rules.features.output.features,
    output:
        peaks=f"{CHANNEL}/peaks.tsv",
        sidecar=f"{CHANNEL}/peaks.json",
        histograms=f"{CHANNEL}/histograms.nc",
    log:
        f"{CHANNEL_LOG}/histograms.log",
    priority: 5
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("histograms", megabytes=(250, 70), seconds=(2, 0.7)),
    params:
        options=recording.options(histograms=None),
        names=recording.names_with_sources,
        step=code_of("histograms"),
    script:
        "../scripts/step.py"


rule modes:
    """Fit the night's rhythms to its clear peaks."""
    input:
        **staged,
        signal=rules.clean.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        phase_source=phase_source,
        slow_oscillation=rules.slow_oscillation.output.slow_oscillation,
        spectra=rules.spectra.output.spectra,
        peaks=rules.histograms.output.peaks,
        histograms=rules.histograms.output.histograms,
    output:
        modes=f"{CHANNEL}/modes.tsv",
        sidecar=f"{CHANNEL}/modes.json",
    log:
        f"{CHANNEL_LOG}/modes.log",
    priority: 6
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("modes", megabytes=(250, 40), seconds=(8, 0.5)),
    params:
        names=recording.names_with_sources,
        step=code_of("modes"),
    script:
        "../scripts/step.py"


rule summary_figure:
    """The night on one page."""
    input:
        **staged,
        signal=rules.clean.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        phase_source=phase_source,
        slow_oscillation=rules.slow_oscillation.output.slow_oscillation,
        peaks=rules.histograms.output.peaks,
        histograms=rules.histograms.output.histograms,
        modes=rules.modes.output.modes,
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
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("summary_figure", megabytes=(300, 50), seconds=(5, 1)),
    params:
        names=recording.names_with_sources,
        step=code_of("summary_figure"),
    script:
        "../scripts/step.py"
