"""The classic workflow: each gauge fitted alone, then interpolated."""
