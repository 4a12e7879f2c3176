"""The engine `exact`, which sums over all DAGs."""
