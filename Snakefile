# This checkout is itself a study: a small simulated cohort.


include: "workflow/Snakefile"


rule demo:
    default_target: True
    input:
        rules.all.input,
