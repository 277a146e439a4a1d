"""`python -m gal_deap` is the `gal-deap` command."""

from gal_deap.cli.main import main

if __name__ == "__main__":
    main(prog_name="gal-deap")
