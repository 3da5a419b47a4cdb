"""One adapter for each planner. Each runs as a process of its own, in that planner's environment."""
