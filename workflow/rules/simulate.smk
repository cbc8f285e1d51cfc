rule simulate_night:
    """Simulate one night of the demo: its EEG, its stages and its true bursts."""
    output:
        eeg="results/simulated/{subject}_{night}.edf",
        hypnogram="results/simulated/{subject}_{night}_stages.tsv",
        bursts="results/simulated/{subject}_{night}_bursts.tsv",
    log:
        "results/logs/simulated/{subject}_{night}.log",
    wildcard_constraints:
        subject=r"[a-z]+\d+",
        night=r"night\d+",
    group:
        cluster_job("recording")
    conda:
        "../../envs/night.yaml"
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        who=lambda wildcards: dict(wildcards.items()),
        step=code_of("simulate_night"),
    script:
        "../scripts/step.py"
