"""A mission, its time grid and a trajectory, as plain immutable data."""
