"""The inner loops of the flow search."""
