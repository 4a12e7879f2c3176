"""Policies that map observations to actions, as agents."""
