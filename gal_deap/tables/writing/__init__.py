"""Problems and plans as CSV files and workbooks."""
