"""What can be wrong with a table."""


class DataWarning(UserWarning):
    """The data was read, but part of it was ignored or may not mean what was intended."""
