"""The script of every rule. It runs what the rule's `step` names."""

from tfpeaks.engine.running.launch import launch

launch(globals()["snakemake"])
