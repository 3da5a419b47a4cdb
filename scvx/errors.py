"""The errors that a user can mend. The command line prints them and exits with status 2."""


class ProblemError(ValueError):
    """Bad input. The message names the place and the cause."""


class SetupError(RuntimeError):
    """Something is missing on this machine: a solver, a licence, an extra, a writable folder."""
