"""Many environments at once: shared among cores, and on each core stepped as one batch."""

from causal_oed_env.vector.parallel import ParallelEnvs

__all__ = ["ParallelEnvs"]
