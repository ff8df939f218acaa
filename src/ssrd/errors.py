"""The one error that users are meant to see."""


class InputError(ValueError):
    """A mistake in a file, a setting or a sequence. The message names the cause and the cure."""
