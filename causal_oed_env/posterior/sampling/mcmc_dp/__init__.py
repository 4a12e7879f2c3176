"""The engine `mcmc-dp`, the paper's sampler."""
