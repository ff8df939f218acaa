"""The one error that users are meant to see."""


class InputError(ValueError):
    """A mistake in a file, a setting or a sequence. The message names the cause and the cure.

    Example:
        >>> import ssrd
        >>> try:
        ...     ssrd.load("shanghai7", horizn=4)
        ... except ssrd.InputError as error:
        ...     print(error)
        Unknown setting 'horizn'. Did you mean horizon?
    """
