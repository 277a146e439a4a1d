"""Reading and writing problems and plans as CSV folders and workbooks."""
