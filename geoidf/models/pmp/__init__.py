"""Probable maximum precipitation between the gauges."""
