"""What a suggestion says in words, in the terminal and in the report alike."""

from collections.abc import Sequence

from causal_oed_env.fit import FitCheck

_SIGNS = {
    "shift": "conditions move nodes that they were not aimed at",
    "slope": "nodes follow their causes differently from one condition to another",
    "mechanism": "nodes follow their causes differently from one condition to another",
    "shape": "nodes do not respond to their causes in the shape that the score assumes",
    "scale": "experiments move nodes so far that the plain score misjudges their parents",
    "noise": "the noise is not normal, which can make the basis score reverse edges",
}


def fit_in_words(fit: FitCheck) -> str:
    if fit.failed:
        kinds = {finding.kind for finding in fit.findings}
        signs = dict.fromkeys(sign for kind, sign in _SIGNS.items() if kind in kinds)
        return f"The check of fit failed: {'; '.join(signs)}."
    if fit.verdict == "untested":
        return f"The fit could not be checked, as {fit.reason}. The model is taken on trust."
    if fit.reason:
        return f"The check of fit passed, but {fit.reason}."
    if fit.n_conditions > 1:
        return (
            f"The check of fit passed: the mechanisms hold across the {fit.n_conditions} "
            "conditions, as far as these rows can tell."
        )
    return (
        "The check of fit passed. With one condition it can only test the shape of the mechanisms, "
        "and not whether they hold in an experiment."
    )


def curves_in_words(fit: FitCheck) -> str:
    """Under a linear score, a curve also passes for a slope that differs between conditions."""
    if not any(finding.kind in ("shape", "slope", "mechanism") for finding in fit.findings):
        return ""
    return "If the responses may be curved, try --likelihood basis (likelihood='basis')."


def untested_in_words(edges: Sequence[tuple[str, str]]) -> str:
    listed = ", ".join(f"{parent} -> {child}" for parent, child in edges)
    return (
        f"No experiment has tested the direction of {listed}. It rests on the noise being normal, "
        "and may be reversed if it is not. To test an edge, set one of its ends."
    )


def posterior_in_words(fit: FitCheck | None, robust: bool, n_rows: int, worth: float) -> str:
    """Which posterior was used, where that needs saying."""
    if robust:
        return (
            "The answers use the robust posterior. It allows for shifts between conditions, "
            f"expects few edges, and counts the {n_rows:,} rows as {round(worth):,}."
        )
    if fit is not None and fit.failed:
        return "The answers use the plain posterior all the same, so expect them to be too sure."
    return ""


def error_in_words(error: float | None) -> str:
    return "unknown" if error is None else f"{max(error, 0.001):.3f}" if error else "exact"


def with_error(value: float, error: float) -> str:
    return f"{value:.3f} ± {error:.3f}" if error else f"{value:.3f}"
