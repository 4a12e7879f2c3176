"""Whether the model fits the rows, judged without the truth."""

from causal_oed_env.fit.check import FitCheck, check_fit
from causal_oed_env.fit.findings import Finding

__all__ = ["Finding", "FitCheck", "check_fit"]
