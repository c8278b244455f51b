"""Skill at left-out gauges."""
