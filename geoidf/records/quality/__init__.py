"""Checks of the records, and the edits that a user may ask for."""
