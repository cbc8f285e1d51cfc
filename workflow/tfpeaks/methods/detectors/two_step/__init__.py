"""The two-step detector of Mofrad et al. 2022: SNR labels, then a network trained on them."""
