"""Unpacks a workbook's XML with Python's own library, for the reader in C++."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from xml.parsers import expat

Event = tuple[str, list[str]] | tuple[str] | str | None
"""An opening tag with its attributes, a closing tag, text, or a DTD."""

BLOCK_BYTES = 1 << 14
DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, NotImplementedError, RuntimeError, LookupError)


class Archive:
    """Parts are named in any letter case. Damage is a ValueError."""

    def __init__(self, contents: bytes) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(contents))
        except DAMAGE:
            raise ValueError("it may be cut short") from None
        self._parts = {part.filename.lower(): part for part in self._zip.infolist()}

    def size_of(self, name: str) -> int | None:
        part = self._parts.get(name.lower())
        return None if part is None else part.file_size

    def parser(self, name: str) -> Callable[[], list[Event] | None]:
        """Each call gives the events of one more block, or None at the end."""
        blocks = self._blocks(self._parts[name.lower()])
        return lambda: next(blocks, None)

    def _blocks(self, part: zipfile.ZipInfo) -> Iterator[list[Event]]:
        events: list[Event] = []
        parser = expat.ParserCreate()
        parser.ordered_attributes = parser.buffer_text = True
        parser.StartElementHandler = lambda name, attributes: events.append((name, list(attributes)))
        parser.EndElementHandler = lambda name: events.append((name,))
        parser.CharacterDataHandler = events.append
        parser.StartDoctypeDeclHandler = _stop_at_doctype
        try:
            with self._zip.open(part) as file:
                while block := file.read(BLOCK_BYTES):
                    parser.Parse(block, False)
                    yield events
                    events.clear()
            parser.Parse(b"", True)
            yield events
        except _DoctypeError:
            yield [None]
        except DAMAGE as damage:
            raise ValueError(str(damage)) from None


class _DoctypeError(Exception):
    pass


def _stop_at_doctype(*_declaration: object) -> None:
    raise _DoctypeError
