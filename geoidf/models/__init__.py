"""The depth at a place, by each method, and the validation of those methods."""
