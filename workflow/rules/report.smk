rule checksums:
    """SHA-256 of each of a recording's files."""
    input:
        files=recording.files(*study.file_columns),
        hypnogram=rules.hypnogram.output.hypnogram,  # ties it to the recording's cluster job
    output:
        checksums=f"{RECORDING}/checksums.json",
    log:
        f"{RECORDING_LOG}/checksums.log",
    priority: 2
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("checksums", megabytes=(100, 0), seconds=(30, 3)),
    params:
        paths=recording.paths(*study.file_columns),
        contents=recording.contents(*study.file_columns),
        step=code_of("checksums"),
    script:
        "../scripts/step.py"


rule provenance:
    """All that is needed to run the study again."""
    input:
        checksums=cohort.each_recording(rules.checksums.output.checksums),
        others=cohort.other_inputs,
    output:
        provenance="results/provenance.json",
    log:
        "results/logs/group/provenance.log",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        record=cohort.record,
        step=code_of("provenance"),
    script:
        "../scripts/step.py"


rule study_report:
    """The study in one HTML file."""
    input:
        provenance=rules.provenance.output.provenance,
        histograms=rules.group_histograms.output.histograms,
        histograms_figure=rules.group_histograms.output.figure,
        clear_histograms_figure=rules.group_histograms.output.clear_figure,
        spectra_figure=rules.group_spectra.output.figure,
        course_figure=rules.group_periods.output.figure,
        timing_figure=rules.group_timing.output.figure,
        locked_figures=expand(rules.group_locked.output.figure, entry=settings.locked),
        scalp_figure=cohort.if_mapped(rules.group_scalp.output.figure),
        electrodes=electrode_tables,
        quality=rules.group_tables.output.quality,
        sleep_statistics=rules.group_tables.output.sleep_statistics,
        modes_summary=rules.group_tables.output.modes_summary,
        events_summary=rules.group_tables.output.events_summary,
        reliability=rules.group_tables.output.reliability,
        agreement_figure=rules.group_tables.output.figure,
        fingerprints=rules.fingerprints.output.fingerprints,
        components_figure=rules.fingerprints.output.figure,
        clusters=cohort.each_comparison(rules.comparison.output.clusters),
        comparison_figures=cohort.each_comparison(rules.comparison.output.figure),
        measure_tables=cohort.each_measure_table(rules.measure_comparison.output.table),
        measure_figures=cohort.each_measure_table(rules.measure_comparison.output.figure),
        curves=detectors.each_trained(rules.learn_detector.output.curve),
        curve_figures=detectors.each_trained(rules.learn_detector.output.figure),
        staging=cohort.each_staged(rules.stage_sleep.output.sidecar),
    output:
        report="results/report.html",
    log:
        "results/logs/group/report.log",
    group:
        cluster_job("cohort")
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        sheet=cohort.sheet,
        step=code_of("report", "report/report.html"),
    script:
        "../scripts/step.py"
