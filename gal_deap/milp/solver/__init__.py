"""Linear models, and running HiGHS on them."""
