"""From the results of single recordings to those of a cohort."""
