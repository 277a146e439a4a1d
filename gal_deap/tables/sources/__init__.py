"""Where tables come from: CSV files, workbooks and data frames, read as plain cells."""
