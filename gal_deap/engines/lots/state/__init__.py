"""The plan being edited, and the edits that keep its cost current."""
