"""The engine `mcmc`, a blocked Gibbs sampler for large networks."""
