"""What `optimal` means, under every algorithm."""

OPTIMALITY_GAP = 1e-6
"""The largest relative gap between a plan's cost and a lower bound that counts as a proof."""
