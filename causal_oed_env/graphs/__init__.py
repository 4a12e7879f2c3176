"""DAGs as bit masks: reachability, equivalence classes and generators."""
