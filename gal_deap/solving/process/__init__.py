"""The process around a run: its clock, signals and threads, and getting the kernels ready."""
