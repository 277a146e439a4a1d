"""What each section of the report says. The templates lay it out."""
