"""The evolutionary algorithms, built on DEAP."""
