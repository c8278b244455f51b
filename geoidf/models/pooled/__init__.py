"""The pooled method: one GEV model for all gauges and durations, with its uncertainty."""
