"""The compiled searches: of lots, of set-ups on an LP, and of flows, and how they are compiled."""
