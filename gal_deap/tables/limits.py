"""Sizes past which input is refused before memory is spent on it."""

# Over five years of days, and below the year numbers that people type as periods.
MAX_PERIODS = 2_000
MAX_LANES = 2_000_000
MAX_LANE_PERIODS = 20_000_000
MAX_INPUTS = 20_000_000
MAX_CALENDAR_CHANGES = 200_000_000
MAX_BOM_DEPTH = 200
MAX_FILE_BYTES = 250_000_000
MAX_CELLS = 20_000_000
# Past this, floats no longer count single units and solvers take a cost for infinite.
MAX_NUMBER = 1e15


# Those of a sheet in a spreadsheet program.
LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
