"""Running agents on scenarios, storing the results, and making sense of them."""

from agents.study.arms import Arm
from agents.study.folder import load_study
from agents.study.runner import run_study
from agents.study.summary import summarize

__all__ = ["Arm", "load_study", "run_study", "summarize"]
