"""What a run writes, and what `resume` may trust of it."""
