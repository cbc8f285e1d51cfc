rule hypnogram:
    """Read the stages, and place them on the recording's time axis."""
    input:
        files=study.files("eeg", "hypnogram"),
    output:
        hypnogram=RECORDING + "hypnogram.tsv",
        sidecar=RECORDING + "hypnogram.json",
    log:
        RECORDING_LOG + "hypnogram.log",
    conda:
        "../../envs/read.yaml"
    threads: 1
    priority: 2
    resources:
        mem_mb=study.mem_mb("hypnogram"),
        runtime=study.runtime("hypnogram"),
    params:
        row=study.row("hypnogram", "stage_codes", "stage_column", "epoch_seconds", "hypnogram_offset", "sfreq", "start", "stop"),
        contents=study.contents("eeg", "hypnogram"),
        code=study.code("align_hypnogram"),
    script:
        "../scripts/align_hypnogram.py"


rule load:
    """Read one channel in µV, crop it and resample it."""
    input:
        files=study.files("eeg"),
    output:
        signal=CHANNEL + "signal.nc",
    log:
        CHANNEL_LOG + "load.log",
    conda:
        "../../envs/read.yaml"
    threads: 1
    priority: 1
    resources:
        mem_mb=study.mem_mb("load"),
        runtime=study.runtime("load"),
    params:
        row=study.row("sfreq", "unit", "invert", "start", "stop"),
        channel=study.label,
        contents=study.contents("eeg"),
        options=settings.signal.plain(),
        defects=settings.artifacts.plain(DefectOptions),
        code=study.code("load"),
    script:
        "../scripts/load.py"


rule artifacts:
    """Mask what is missing, flat, clipped, marked or outlying."""
    input:
        signal=rules.load.output.signal,
        files=study.files("annotations"),
    output:
        artifacts=CHANNEL + "artifacts.tsv",
        sidecar=CHANNEL + "artifacts.json",
    log:
        CHANNEL_LOG + "artifacts.log",
    conda:
        "../../envs/read.yaml"
    threads: 1
    priority: 3
    resources:
        mem_mb=study.mem_mb("artifacts"),
        runtime=study.runtime("artifacts"),
    params:
        row=study.row("annotations", "sfreq"),
        contents=study.contents("annotations"),
        options=settings.artifacts.plain(),
        code=study.code("mask_artifacts"),
    script:
        "../scripts/mask_artifacts.py"
