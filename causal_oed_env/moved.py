"""Import paths and names that were released, and have since moved. Old programs need them."""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pkgutil import resolve_name

# From old to new, within this package. A module comes before any row about one of its names.
MOVED = {
    "arrays": "support.arrays",
    "errors": "support.errors",
    "posterior.bdeu": "scores.bdeu.likelihood",
    "posterior.bge": "scores.bge.likelihood",
    "posterior.criterion": "criteria.entropy",
    "posterior.exact:ExactPosterior.parent_entropies_given_pools": (
        "posterior.exact:ExactPosterior.parent_entropies_given_descendants"
    ),
    "posterior.information": "criteria.information",
    "posterior.information:Scores": "criteria.information:Estimates",
    "posterior.mcmc": "posterior.sampling.mcmc.engine",
    "posterior.mcmc_dp": "posterior.sampling.mcmc_dp.engine",
    "posterior.models": "scores.models",
    "posterior.order_dp": "posterior.exact.order_dp.engine",
    "posterior.partitions": "criteria.partitions",
    "posterior.prior": "scores.prior",
    "posterior.queries": "criteria.queries",
    "posterior.sampled": "posterior.sampling.sampled",
    "posterior.scores": "scores.family_scores",
    "posterior.scores:Trial": "scores.likelihood:Simulation",
}


def keep_moved_names() -> None:
    """Make each old path lead to the object that has the new one."""
    for old, new in MOVED.items():
        found, path = resolve_name(f"{__package__}.{new}"), f"{__package__}.{old}"
        if ":" not in path:
            names = {name: each for name, each in vars(found).items() if not name.startswith("__")}
            found = sys.modules[path] = module_from_spec(ModuleSpec(path, None))
            vars(found).update(names)
        owner, _, name = path.replace(":", ".").rpartition(".")
        setattr(resolve_name(owner), name, found)
