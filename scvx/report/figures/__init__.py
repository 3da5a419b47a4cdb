"""Figures of a run, of a trace and of a sweep."""
