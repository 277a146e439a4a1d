"""A plan as planners see it: in the terminal, the workbook and the report alike."""
