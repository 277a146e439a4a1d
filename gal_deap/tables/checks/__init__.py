"""Checks that look beyond a single cell."""
