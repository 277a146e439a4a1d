"""What a single cell means: a number, a date or a name."""
