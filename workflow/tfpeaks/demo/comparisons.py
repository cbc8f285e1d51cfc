"""The comparisons that the demo's config declares."""

PRIMARY = {"measure": "rate", "source": "clear_peaks", "band": "fast_sigma", "stage": "sleep"}
DEMO_COMPARISONS = {
    "simulated_patients": {"groups": ["patient", "control"], "measures": [PRIMARY]},
    "simulated_nights": {"sessions": ["night2", "night1"], "measures": [PRIMARY]},
}
