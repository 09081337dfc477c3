from typing import Any

# The extension is private. What users see is typed in the modules that wrap it.
version: str

class InputError(ValueError): ...

def __getattr__(name: str) -> Any: ...
