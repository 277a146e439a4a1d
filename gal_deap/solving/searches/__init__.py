"""What a run drives: islands of an evolutionary algorithm, or HiGHS on the whole model."""
