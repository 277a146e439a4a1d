"""An earlier plan as a start: reading it, freezing its first lots, and staying near it."""
