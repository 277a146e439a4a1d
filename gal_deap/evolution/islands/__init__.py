"""How an island runs, and what passes between it and the coordinator."""
