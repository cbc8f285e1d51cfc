"""Watershed TF-peaks (Stokes et al. 2023): segments, watershed, merge, trim, features.

Every image here is indexed [column, row], that is [time, frequency].
"""
