"""The look and the shapes that pictures share."""
