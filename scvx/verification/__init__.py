"""The judge of a trajectory. It shares nothing with the optimizer but the mission."""
