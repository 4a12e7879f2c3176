"""What every other package needs: array types, errors, checks, seeds, files and text."""

from causal_oed_env.support.arrays import Bools, Floats, Ints, Masks, kernel, read_only
from causal_oed_env.support.checks import accepts, build, flag, new_name, real_number, whole_number
from causal_oed_env.support.errors import unknown, warn
from causal_oed_env.support.files import replacing
from causal_oed_env.support.loading import LOADED_FILE, is_reference, load_reference
from causal_oed_env.support.notices import notices_to, notify
from causal_oed_env.support.seeding import Seed, Stream, generator
from causal_oed_env.support.text import printable, shortened, spreadsheet_text

__all__ = [
    "LOADED_FILE",
    "Bools",
    "Floats",
    "Ints",
    "Masks",
    "Seed",
    "Stream",
    "accepts",
    "build",
    "flag",
    "generator",
    "is_reference",
    "kernel",
    "load_reference",
    "new_name",
    "notices_to",
    "notify",
    "printable",
    "read_only",
    "real_number",
    "replacing",
    "shortened",
    "spreadsheet_text",
    "unknown",
    "warn",
    "whole_number",
]
