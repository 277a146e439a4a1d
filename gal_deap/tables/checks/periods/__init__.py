"""Settle the periods whose meaning depends on their neighbours or on the settings."""
