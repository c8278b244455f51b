"""At-site analysis, which needs no positions."""
