"""Experiments and generated problems."""
