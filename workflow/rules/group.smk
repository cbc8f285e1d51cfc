tables = [
    "measures",
    "peaks_summary",
    "modes_summary",
    "events_summary",
    "sleep_statistics",
    "quality",
    "agreement",
    "reliability",
]


rule channel_summary:
    """All of one channel's scalar results."""
    input:
        **staged,
        signal=rules.clean.output.signal,
        electrodes=rules.electrodes.output.electrodes,
        heartbeats=rules.heartbeats.output.heartbeats,
        artifacts=rules.artifacts.output.artifacts,
        slow_oscillation=rules.slow_oscillation.output.slow_oscillation,
        spectra=rules.spectra.output.spectra,
        peaks=rules.histograms.output.peaks,
        histograms=rules.histograms.output.histograms,
        modes=rules.modes.output.modes,
        events=event_tables,
        agreement=rules.agreement.output.agreement,
        phase_source=phase_source,
        timing=rules.timing.output.curves,
        locked=locked_files,
    output:
        summary=f"{CHANNEL}/measures.json",
        periods=f"{CHANNEL}/periods.json",
    log:
        f"{CHANNEL_LOG}/channel_summary.log",
    priority: 6
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("channel_summary", megabytes=(300, 50), seconds=(3, 0.5)),
    params:
        options=recording.options(summary=BandOptions) | detectors.labels_only | locked_entries,
        names=recording.names_with_sources,
        step=code_of("channel_summary", *MEASURES),
    script:
        "../scripts/step.py"


# The rules that gather all recordings stream through them in little memory, and run locally.
rule group_histograms:
    """Stack all recordings' histograms, and average them by group."""
    input:
        histograms=cohort.each_channel(rules.histograms.output.histograms),
        electrodes=electrode_tables,
    output:
        histograms="results/group/histograms.nc",
        figure=report(
            "results/group/histograms.png", caption="../report/histograms.rst", category="Group"
        ),
        clear_figure=report(
            "results/group/clear_histograms.png",
            caption="../report/histograms.rst",
            category="Group",
        ),
    log:
        "results/logs/group/histograms.log",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        **gathered,
        sheet=cohort.sheet,
        categorical=cohort.categorical,
        step=code_of("group_histograms"),
    script:
        "../scripts/step.py"


rule group_spectra:
    """Stack all recordings' spectra, and draw each group's."""
    input:
        spectra=cohort.each_channel(rules.spectra.output.spectra),
        electrodes=electrode_tables,
    output:
        spectra="results/group/spectra.nc",
        figure=report(
            "results/group/spectra.png", caption="../report/spectra.rst", category="Group"
        ),
    log:
        "results/logs/group/spectra.log",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        **gathered,
        sheet=cohort.sheet,
        step=code_of("group_spectra"),
    script:
        "../scripts/step.py"


rule group_tables:
    """The tidy tables of the cohort, with its quality flags."""
    input:
        summaries=cohort.each_channel(rules.channel_summary.output.summary),
        electrodes=electrode_tables,
    output:
        **{
            table: report(
                f"results/group/{table}.tsv", caption="../report/table.rst", category="Tables"
            )
            for table in tables
        },
        figure=report(
            "results/group/agreement.png", caption="../report/agreement.rst", category="Group"
        ),
    log:
        "results/logs/group/tables.log",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        **gathered,
        sheet=cohort.sheet,
        parameters=cohort.parameters,
        naming=cohort.naming,
        step=code_of("group_tables", *MEASURES),
    script:
        "../scripts/step.py"


rule group_periods:
    """The measures of each cycle and half of the night."""
    input:
        periods=cohort.each_channel(rules.channel_summary.output.periods),
        electrodes=electrode_tables,
    output:
        measures=report(
            "results/group/measures_by_period.tsv",
            caption="../report/table.rst",
            category="Tables",
        ),
        figure="results/group/course.png",
    log:
        "results/logs/group/periods.log",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        **gathered,
        sheet=cohort.sheet,
        parameters=cohort.parameters,
        naming=cohort.naming,
        step=code_of("group_periods", *MEASURES),
    script:
        "../scripts/step.py"


rule group_waveforms:
    """Stack all recordings' mean spindles and slow waves, and draw each group's."""
    input:
        means=cohort.each_channel(rules.waveforms.output.means),
        electrodes=electrode_tables,
    output:
        means="results/group/waveforms.nc",
        figure="results/group/waveforms.png",
    log:
        "results/logs/group/waveforms.log",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        **gathered,
        sheet=cohort.sheet,
        step=code_of("group_waveforms"),
    script:
        "../scripts/step.py"


rule scalp_maps:
    """Place a recording's channels on the scalp, and map its main measures."""
    input:
        summaries=recording.each_channel(rules.channel_summary.output.summary),
        positions=recording.position_files,
    output:
        positions=f"{RECORDING}/positions.tsv",
        sidecar=f"{RECORDING}/positions.json",
        figure=f"{RECORDING}/scalp.png",
    log:
        f"{RECORDING_LOG}/scalp_maps.log",
    wildcard_constraints:
        recording=ANY,  # a job of its own in both modes, so that a new `montage` reruns no analysis
    localrule: True
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        row=recording.row("sfreq"),
        names=recording.names,
        montage=settings.montage,
        naming=cohort.naming,
        step=code_of("scalp_maps", *MEASURES),
    script:
        "../scripts/step.py"


rule group_scalp:
    """Average the recordings' positions, and map each group's main measures."""
    input:
        positions=cohort.each_mapped(rules.scalp_maps.output.positions),
        measures=rules.group_tables.output.measures,
    output:
        positions="results/group/positions.tsv",
        figure="results/group/scalp.png",
    log:
        "results/logs/group/scalp.log",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        sheet=cohort.sheet,
        naming=cohort.naming,
        is_mapped=True,
        step=code_of("group_scalp", *MEASURES),
    script:
        "../scripts/step.py"


rule subjects:
    """One row for each subject, for R and SPSS."""
    input:
        measures=rules.group_tables.output.measures,
        by_period=rules.group_periods.output.measures,
    output:
        table=report("results/group/subjects.tsv", caption="../report/table.rst", category="Tables"),
    log:
        "results/logs/group/subjects.log",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        comparisons=cohort.comparisons,
        sheet=cohort.sheet,
        categorical=cohort.categorical,
        naming=cohort.naming,
        step=code_of("subjects", *MEASURES),
    script:
        "../scripts/step.py"


rule comparison:
    """Test the histograms, by bin and by cluster."""
    input:
        histograms=rules.group_histograms.output.histograms,
        locked=expand(rules.group_locked.output.rates, entry=settings.locked),
    output:
        maps="results/group/comparisons/{name}.nc",
        clusters="results/group/comparisons/{name}.tsv",
        figure=report(
            "results/group/comparisons/{name}.png",
            caption="../report/comparison.rst",
            category="Group",
        ),
    log:
        "results/logs/group/comparison_{name}.log",
    group:
        cluster_job("cohort")
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        options=cohort.comparison,
        labels=cohort.labels,
        sheet=cohort.sheet,
        categorical=cohort.categorical,
        naming={"regions": list(settings.regions)},
        step=code_of("comparison"),
    script:
        "../scripts/step.py"


rule measure_comparison:
    """Test every scalar measure."""
    input:
        measures=rules.group_tables.output.measures,
        by_period=rules.group_periods.output.measures,
        positions=cohort.if_mapped(rules.group_scalp.output.positions),
    output:
        table=report(
            "results/group/comparisons/{table}.tsv",
            caption="../report/table.rst",
            category="Tables",
        ),
        figure=report(
            "results/group/comparisons/{table}.png",
            caption="../report/measures.rst",
            category="Group",
        ),
    log:
        "results/logs/group/comparison_{table}.log",
    group:
        cluster_job("cohort")
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        options=cohort.measure_comparison,
        labels=cohort.labels,
        name=cohort.name_of_table,
        comparison_names=cohort.comparison_names,
        naming=cohort.naming,
        is_mapped=cohort.is_mapped,
        sheet=cohort.sheet,
        categorical=cohort.categorical,
        step=code_of("measure_comparison", *MEASURES),
    script:
        "../scripts/step.py"


rule fingerprints:
    """Similarity of nights within and between subjects, and principal components."""
    input:
        histograms=rules.group_histograms.output.histograms,
    output:
        fingerprints="results/group/fingerprints.tsv",
        components="results/group/components.nc",
        scores="results/group/component_scores.tsv",
        figure=report(
            "results/group/components.png", caption="../report/components.rst", category="Group"
        ),
    log:
        "results/logs/group/fingerprints.log",
    group:
        cluster_job("cohort")
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        components=settings.summary.components,
        sheet=cohort.sheet,
        step=code_of("fingerprints"),
    script:
        "../scripts/step.py"
