"""One adapter for each planner. Each is a process of its own, in that planner's environment."""
