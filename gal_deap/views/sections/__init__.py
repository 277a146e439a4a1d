"""What each section of the report says. The templates beside `report.py` lay it out."""
