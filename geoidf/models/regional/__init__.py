"""An atlas's homogeneous regions and their curves."""
