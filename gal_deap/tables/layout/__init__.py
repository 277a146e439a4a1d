"""Where a table's header and data lie in a sheet, among titles, comments and totals."""
