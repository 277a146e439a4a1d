"""From the preset's steps and the user's to those that the loop calls."""
