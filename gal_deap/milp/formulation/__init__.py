"""The rules and costs as rows and columns."""
