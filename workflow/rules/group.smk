tables = [
    "peaks_summary",
    "events_summary",
    "sleep_statistics",
    "quality",
    "agreement",
    "reliability",
]


rule channel_summary:
    """One channel's rows of the group tables."""
    input:
        signal=rules.load.output.signal,
        artifacts=rules.artifacts.output.artifacts,
        hypnogram=rules.hypnogram.output.hypnogram,
        slow_oscillation=rules.slow_oscillation.output.slow_oscillation,
        peaks=rules.histograms.output.peaks,
    output:
        summary=f"{CHANNEL}/summary.json",
    log:
        f"{CHANNEL_LOG}/channel_summary.log",
    priority: 6
    conda:
        "../../envs/signal.yaml"
    threads: 1
    resources:
        mem_mb=study.mem_mb("channel_summary"),
        runtime=study.runtime("channel_summary"),
    params:
        bands=settings.summary.plain()["bands"],
        step=step("channel_summary"),
    script:
        "../scripts/step.py"


# The rules that gather all recordings stream through them in little memory, and run locally.
rule group_histograms:
    """Stack all recordings' histograms, and average them by group."""
    input:
        histograms=cohort.each_channel(rules.histograms.output.histograms),
    output:
        histograms="results/group/histograms.nc",
        figure=report(
            "results/group/histograms.png", caption="../report/histograms.rst", category="Group"
        ),
    log:
        "results/logs/group/histograms.log",
    localrule: True
    conda:
        "../../envs/figures.yaml"
    threads: 1
    resources:
        mem_mb=cohort.mem_mb,
        runtime=cohort.runtime,
    params:
        members=cohort.members,
        sheet=cohort.sheet,
        categorical=cohort.categorical,
        step=step("group_histograms"),
    script:
        "../scripts/step.py"


rule group_tables:
    """The tidy tables of the cohort, with its quality flags."""
    input:
        hypnograms=cohort.each_recording(rules.hypnogram.output.hypnogram),
        cycles=cohort.each_recording(rules.hypnogram.output.cycles),
        summaries=cohort.each_channel(rules.channel_summary.output.summary),
        events=cohort.each_channel(*event_tables),
        agreements=cohort.each_channel(rules.agreement.output.agreement),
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
        mem_mb=cohort.mem_mb,
        runtime=cohort.runtime,
    params:
        members=cohort.members,
        sheet=cohort.sheet,
        parameters=settings.model_dump(
            mode="json",
            exclude={"comparisons", "covariates", "defaults", "keep_intermediates", "recordings"},
        ),
        step=step("group_tables"),
    script:
        "../scripts/step.py"


rule comparison:
    """Test both histograms, by bin and by cluster."""
    input:
        histograms=rules.group_histograms.output.histograms,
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
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        mem_mb=cohort.mem_mb,
        runtime=cohort.runtime,
    params:
        options=cohort.comparison,
        sheet=cohort.sheet,
        categorical=cohort.categorical,
        step=step("comparison"),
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
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        mem_mb=cohort.mem_mb,
        runtime=cohort.runtime,
    params:
        components=settings.summary.components,
        sheet=cohort.sheet,
        step=step("fingerprints"),
    script:
        "../scripts/step.py"
