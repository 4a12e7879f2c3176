"""The basis score, for nodes that are sums of curves in their parents."""
