"""The one error that stands for a user's mistake."""


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the fix, and is shown with no traceback."""
