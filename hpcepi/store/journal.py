"""The journal: results committed since the HDF5 file was last written, as checksummed records.

A record is a header, a JSON note that lists its arrays, and the arrays' bytes. The first record's note
names the sweep and the generation of the file that the journal extends.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from hpcepi.errors import InputError
from hpcepi.store.disk import replacing
from hpcepi.store.runs import Part

_MAGIC = b"hpcepiJ1"
_FIELDS = struct.Struct("<8sQQI")  # magic, bytes of note, bytes of arrays, CRC-32 of both
_HEADER = _FIELDS.size + 4  # and the CRC-32 of those fields
_READ = 1 << 24

Note = dict[str, Any]


class Journal:
    """The writing end."""

    def __init__(self, path: Path, sweep: str, generation: int) -> None:
        with replacing(path) as draft:
            draft.write_bytes(_record({"sweep": sweep, "generation": generation}, {}))
        self._file = path.open("ab", buffering=0)
        self.size = 0

    def commit(self, note: Note, part: Part) -> None:
        rest = memoryview(_record(note, part))
        self.size += len(rest)
        while rest:
            rest = rest[self._file.write(rest) :]
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def _record(note: Note, part: Part) -> bytes:
    listed = [[name, array.dtype.str, len(array)] for name, array in part.items()]
    text = json.dumps({**note, "arrays": listed}).encode()
    body = b"".join([text, *(array.tobytes() for array in part.values())])
    fields = _FIELDS.pack(_MAGIC, len(text), len(body) - len(text), zlib.crc32(body))
    return b"".join([fields, zlib.crc32(fields).to_bytes(4, "little"), body])


class _Span:
    """An array that stays in the journal until a slice of it is wanted."""

    def __init__(self, file: BinaryIO, offset: int, dtype: str, count: int) -> None:
        self._file, self._offset, self.dtype, self._count = file, offset, np.dtype(dtype), count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, wanted: slice) -> np.ndarray:
        start, stop, _ = wanted.indices(self._count)
        self._file.seek(self._offset + start * self.dtype.itemsize)
        return np.frombuffer(self._file.read((stop - start) * self.dtype.itemsize), self.dtype, stop - start)


def records(file: BinaryIO) -> Iterator[tuple[Note, Part]]:
    """Every whole record. What a kill or a power cut leaves at the end is dropped; other damage raises."""
    size, position = os.fstat(file.fileno()).st_size, 0
    while position == 0 or position + _HEADER <= size:
        file.seek(position)
        header = file.read(_HEADER)
        if not _is_header(header):
            if position and not _was_record(header, file, size):
                return
            raise _damage(file, position)
        _, text_size, arrays_size, checksum = _FIELDS.unpack(header[:-4])
        start, end = position + _HEADER + text_size, position + _HEADER + text_size + arrays_size
        if end > size and position:
            return
        text = file.read(text_size)
        found, last = zlib.crc32(text), text
        for offset in range(start, end, _READ):
            last = file.read(min(_READ, end - offset))
            found = zlib.crc32(last, found)
        if found != checksum:
            if position and end == size and last.endswith(bytes(512)):  # a last block that never reached the disk
                return
            raise _damage(file, position)

        note, part = json.loads(text), {}
        for name, dtype, count in note.pop("arrays"):
            part[name] = _Span(file, start, dtype, count)
            start += count * part[name].dtype.itemsize
        yield note, part
        position = end


def _is_header(header: bytes) -> bool:
    fields = header[: _FIELDS.size]
    return fields.startswith(_MAGIC) and header[_FIELDS.size :] == zlib.crc32(fields).to_bytes(4, "little")


def _was_record(header: bytes, file: BinaryIO, size: int) -> bool:
    """Whether a bad header is followed by its own note or by any later record, which a torn end is not."""
    carried = file.read(2)
    if carried == b'{"':
        return True
    while file.tell() < size and (block := file.read(_READ)):
        if _MAGIC in carried + block:
            return True
        carried = block[-len(_MAGIC) :]
    return False


def _damage(file: BinaryIO, position: int) -> InputError:
    return InputError(
        f"{file.name}: the record at byte {position} is damaged; restore the journal from a copy, or move "
        "it away, and the tasks that it held will run again"
    )
