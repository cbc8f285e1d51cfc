clear_peak_files = {
    **staged,
    "signal": rules.clean.output.signal,
    "artifacts": rules.artifacts.output.artifacts,
    "spectra": rules.spectra.output.spectra,
    "peaks": rules.histograms.output.peaks,
    "histograms": rules.histograms.output.histograms,
}
locked_entries = {"locked": {name: entry.plain() for name, entry in settings.locked.items()}}
locked_files = [f"{CHANNEL}/locked/{entry}.nc" for entry in settings.locked]


rule timing:
    """The rebound after a spindle, and the infraslow rhythm."""
    input:
        **clear_peak_files,
    output:
        curves=f"{CHANNEL}/timing.nc",
    log:
        f"{CHANNEL_LOG}/timing.log",
    priority: 6
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("timing", megabytes=(250, 40), seconds=(3, 0.3)),
    params:
        names=recording.names,
        step=code_of("timing"),
    script:
        "../scripts/step.py"


rule locked:
    """The rates of clear peaks and spindles around the onsets of one entry of `locked`."""
    input:
        **clear_peak_files,
        events=event_tables,
        onsets=recording.onset_source(rules.events.output.events),
        files=recording.files("events"),
    output:
        rates=f"{CHANNEL}/locked/{{entry}}.nc",
    log:
        f"{CHANNEL_LOG}/locked_{{entry}}.log",
    priority: 6
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        **recording.cost("locked", megabytes=(250, 30), seconds=(3, 0.3)),
    params:
        options=recording.options(summary=BandOptions) | detectors.labels_only | locked_entries,
        names=recording.names_with_sources,
        row=recording.row("events", "sfreq", "start", "stop"),
        contents=recording.contents("eeg", "events"),
        step=code_of("locked"),
    script:
        "../scripts/step.py"


# What the group's jobs need to leave out the bad channels, and to average the regions.
electrode_tables = cohort.each_recording(rules.electrodes.output.electrodes)
gathered = {"members": cohort.members, "regions": cohort.regions}


rule group_timing:
    """Stack all recordings' rebounds and infraslow spectra, and draw each group's."""
    input:
        curves=cohort.each_channel(rules.timing.output.curves),
        electrodes=electrode_tables,
    output:
        curves="results/group/timing.nc",
        figure="results/group/timing.png",
    log:
        "results/logs/group/timing.log",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        **gathered,
        sheet=cohort.sheet,
        step=code_of("group_timing"),
    script:
        "../scripts/step.py"


rule group_locked:
    """Stack all recordings' locked rates, and draw each group's."""
    input:
        rates=cohort.each_channel(rules.locked.output.rates),
        electrodes=electrode_tables,
    output:
        rates="results/group/locked/{entry}.nc",
        figure="results/group/locked/{entry}.png",
    log:
        "results/logs/group/locked_{entry}.log",
    localrule: True
    conda:
        "../../envs/cohort.yaml"
    threads: 1
    resources:
        **cohort.cost,
    params:
        **gathered,
        sheet=cohort.sheet,
        naming=cohort.naming,
        step=code_of("group_locked"),
    script:
        "../scripts/step.py"
