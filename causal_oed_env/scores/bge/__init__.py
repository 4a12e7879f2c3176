"""The BGe score, for linear-Gaussian nodes."""
