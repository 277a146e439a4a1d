"""Compiled routines: arrays in, arrays out; no DEAP and no files."""
