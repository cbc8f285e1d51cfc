"""What the rules call while Snakemake plans: `opening.py` first, and then the three wirings."""
