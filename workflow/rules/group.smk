rule group_histograms:
    """Stack all recordings' histograms."""
    input:
        histograms=study.each_channel(rules.histograms.output.histograms),
    output:
        histograms="results/group/histograms.nc",
    log:
        "results/logs/group/histograms.log",
    conda:
        "../../envs/signal.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        members=study.members,
        step=step("group_histograms"),
    script:
        "../scripts/step.py"
