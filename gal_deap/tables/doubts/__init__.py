"""Warnings about data that can be read, but may not mean what was intended."""
