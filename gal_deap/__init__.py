"""Partner selection and production-distribution planning at least total cost."""

__version__ = "1.0.0"
