"""A run from start to end: settings, time, signals, islands, saving and resuming."""
