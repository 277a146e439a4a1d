"""An experiment's runs: which they are, performing one, and storing its record."""
