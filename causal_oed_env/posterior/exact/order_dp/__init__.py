"""The engine `order-dp`, which sums over all orders of the nodes."""
