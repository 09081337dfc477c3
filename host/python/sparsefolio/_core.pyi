from typing import Any

# The extension is private. What users see is typed in the modules that wrap it.
version: str

class InputError(ValueError):
    """The data or a keyword is at fault, and the message names the cause. It is a ValueError."""

def with_keywords(message: str) -> str: ...
def __getattr__(name: str) -> Any: ...
