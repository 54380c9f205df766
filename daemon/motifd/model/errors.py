"""The two ways in which work ends early. Messages name the place, the cause and the cure."""


class InputError(ValueError):
    """Bad usage, input or config: exit status 2."""


class RunError(RuntimeError):
    """Sound input, but the work could not be done: exit status 1."""
