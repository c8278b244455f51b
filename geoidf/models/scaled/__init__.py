"""Models that scale another: to shorter durations, or to a climate scenario."""
