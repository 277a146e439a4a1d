"""What LPs and HiGHS do for the hybrid: starts, replanning and proofs."""
