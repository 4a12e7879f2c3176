"""The engines that run Markov chains over DAGs, one folder each."""
