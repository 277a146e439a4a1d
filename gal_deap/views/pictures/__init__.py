"""A file for each picture of a problem, a plan or a stress test."""
