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


learning_figures = detectors.each_trained("learned/{label}/curve")


rule study_report:
    """The study in one HTML file."""
    input:
        provenance=rules.provenance.output.provenance,
        histograms=rules.group_histograms.output.histograms,
        figures=cohort.figures(learning_figures, ["png"]),
        electrodes=electrode_tables,
        positions=cohort.each_mapped(rules.scalp_maps.output.sidecar),
        subjects=rules.subjects.output.table,
        quality=rules.group_tables.output.quality,
        sleep_statistics=rules.group_tables.output.sleep_statistics,
        modes_summary=rules.group_tables.output.modes_summary,
        events_summary=rules.group_tables.output.events_summary,
        reliability=rules.group_tables.output.reliability,
        fingerprints=rules.fingerprints.output.fingerprints,
        clusters=cohort.each_comparison(rules.comparison.output.clusters),
        measure_tables=cohort.each_measure_table(rules.measure_comparison.output.table),
        curves=detectors.each_trained(rules.learn_detector.output.curve),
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
        categorical=cohort.categorical,
        split_nights=cohort.split_nights,
        step=code_of(
            "report", *MEASURES, "report/report.html", "report/style.css", "report/page.js"
        ),
    script:
        "../scripts/step.py"


rule vector_figure:
    """One of the report's figures again, for the config's `figures`."""
    input:
        report=rules.study_report.output.report,  # it waits for all that any figure is drawn from
    output:
        figure="results/group/{figure}.{format}",
    log:
        "results/logs/group/{figure}_{format}.log",
    wildcard_constraints:
        format="pdf|svg",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        step=code_of("vector_figure", *MEASURES),
    script:
        "../scripts/step.py"
