"""From plans to a decision: scenarios side by side, reasons and trade-offs."""
