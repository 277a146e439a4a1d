"""One executor interface over local processes and Dask clusters."""
