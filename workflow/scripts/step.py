"""The script of every rule. It runs the adapter in tfpeaks/steps/ that the rule's `step` names."""

from tfpeaks.jobs.launch import launch

launch(globals()["snakemake"])
