"""The prox-linear loop, and the strategies around it."""
