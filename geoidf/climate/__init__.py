"""Series to series or factors: how a changed climate scales rainfall."""
