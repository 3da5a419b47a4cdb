"""Recorded traces: reading them, and judging formulas on them."""
