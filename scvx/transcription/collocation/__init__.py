"""The mission on fixed branches as a smooth nonlinear program, by direct collocation."""
