"""The one place that opens an input: gzip and zstd, text encoding, line ends and size limits."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from audens.errors import AudensError, FileError
from audens.formats.compression import zstd_module

Warn = Callable[[str], None]  # hears what a reader left out or had to decide

MAX_LINE_CHARACTERS = 10_000_000
_USUAL_EXPANSION = 30
MAX_EXPANSION = 250  # gzip can reach 1030
UNCHECKED_EXPANSION_BYTES = 32 << 20
_CHUNK_BYTES = 1 << 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_FILES = {
    b"\x01\xa1F\x00i\x00": "is a Thermo RAW file, which is read only as spectra, and not packed",
    b"\x89HDF\r\n": "is an mzMLb or other HDF5 file, which is read only as spectra, and not packed",
    b"\xd0\xcf\x11\xe0": "is a WIFF or Excel file; convert it to mzML, or save it as CSV",
    b"PK\x03\x04": "is a ZIP archive or an Excel workbook; unpack it, or save it as CSV",
    b"SQLite format": "is an SQLite database; export its content as text",
    b"PAR1\x15": "is a Parquet file; export its content as text",
    b"BZh91AY": "is compressed with bzip2; only gzip and zstd are read",
    b"\xfd7zXZ": "is compressed with xz; only gzip and zstd are read",
}


def ignore(warning: str) -> None:
    """The `Warn` of a caller that has nobody to tell."""


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("audens-windows-1252", _as_windows_1252)


def _decoder(start: bytes) -> codecs.IncrementalDecoder:
    for signature, problem in _BINARY_FILES.items():
        if start.startswith(signature):
            raise AudensError(problem)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return codecs.getincrementaldecoder(encoding)()
    sample = start[:256]
    for zeros, encoding in ((sample[1::2], "utf-16-le"), (sample[::2], "utf-16-be")):
        if zeros.count(0) > 0.9 * len(zeros):
            return codecs.getincrementaldecoder(encoding)()
    return codecs.getincrementaldecoder("utf-8")("audens-windows-1252")


class Source:
    """A file as text with `\\n` line ends, which can be gone through once.

    `head` is its beginning, for telling the format. `line` is the line being read: a reader just
    raises `AudensError`, and `open_source` adds the place.
    """

    def __init__(self, path: Path, file: io.BufferedReader) -> None:
        self.path, self._file = path, file
        self.line = 0
        self.ends_mid_line = False  # set on reaching a last line that has no line end
        self._rest = self._decoded()
        self.head = next(self._rest, "")

    @classmethod
    def of_text(cls, text: str) -> Source:
        """For what was pasted or typed."""
        content = io.BytesIO(text.replace("\0", "").encode(errors="replace"))
        return cls(Path("text"), io.BufferedReader(content))

    def _bytes(self) -> Iterator[bytes]:
        start = self._file.peek(4)
        if start.startswith(b"\x1f\x8b"):
            yield from self._unpacked(gzip.GzipFile(fileobj=self._file))
        elif start.startswith((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")):  # pzstd: the second
            zstd = zstd_module()
            try:
                yield from self._unpacked(zstd.ZstdFile(self._file))
            except (zstd.ZstdError, EOFError) as error:
                raise AudensError(f"the zstd data is damaged or cut off ({error})") from None
        else:
            yield from iter(lambda: self._file.read(_CHUNK_BYTES), b"")

    def _unpacked(self, stream: io.BufferedIOBase) -> Iterator[bytes]:
        size, held = 0, []
        while chunk := stream.read(_CHUNK_BYTES):
            size += len(chunk)
            expansion = size / self._file.tell() if self._file.seekable() else 1
            if size > UNCHECKED_EXPANSION_BYTES and expansion > MAX_EXPANSION:
                raise AudensError(f"expands more than {MAX_EXPANSION} times; unpack it first")
            # Suspect data waits for the verdict, so that no time goes into parsing it.
            held.append(chunk)
            if expansion < _USUAL_EXPANSION or size > UNCHECKED_EXPANSION_BYTES:
                yield from held
                held.clear()
        yield from held

    def _decoded(self) -> Iterator[str]:
        chunks = self._bytes()
        first = next(chunks, b"")
        decoder = io.IncrementalNewlineDecoder(_decoder(first), translate=True)
        for chunk in chain([first], chunks):
            text = decoder.decode(chunk)
            if "\0" in text:
                raise AudensError("holds binary data where text was expected")
            # Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
            yield text.replace("\ufeff", "").replace("\x1a", "")
        yield decoder.decode(b"", final=True)

    def chunks(self) -> Iterator[str]:
        """All the text, cut anywhere."""
        return chain([self.head], self._rest)

    def blocks(self) -> Iterator[str]:
        """All the text, in pieces that end with a line end; `line` is the first of each."""
        start, pending = 1, ""
        for chunk in self.chunks():
            self.line = start
            if len(pending) + len(chunk.partition("\n")[0]) > MAX_LINE_CHARACTERS:
                raise AudensError(f"a line may have at most {MAX_LINE_CHARACTERS:,} characters")
            end = chunk.rfind("\n") + 1
            if end:
                yield pending + chunk[:end]
                start, pending = start + chunk.count("\n"), ""
            pending += chunk[end:]
        if pending:
            self.line, self.ends_mid_line = start, True
            yield pending + "\n"
        else:
            self.line = start - 1

    def lines(self) -> Iterator[str]:
        """Each line, without its end."""
        for block in self.blocks():
            for line, text in enumerate(block[:-1].split("\n"), self.line):
                self.line = line
                yield text


def unpacked_name(name: str) -> str:
    """A file's name without the ending of its compression."""
    return name.removesuffix(".gz").removesuffix(".zst")


def files_in(path: Path, *endings: str) -> list[Path]:
    """A file, or a folder's files with these endings, by name with numbers compared as such."""
    if not path.is_dir():
        return [path]
    names = [file.name for file in path.iterdir() if not file.name.startswith(".")]
    names = [name for name in names if unpacked_name(name.lower()).endswith(endings)]
    if not names:
        raise FileError(path, f"is a folder without {' or '.join(endings)} files")
    names.sort(key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name))
    return [path / name for name in names]


@contextmanager
def open_source(path: Path | str) -> Iterator[Source]:
    """Open a file. Whatever is wrong with it comes out as a `FileError` that has the line."""
    source = None
    try:
        if Path(path).is_dir():
            raise AudensError("is a folder, not a file")
        with Path(path).open("rb") as file:
            source = Source(Path(path), file)
            if not source.head.strip():
                raise AudensError("is empty")
            yield source
        return
    except FileError:
        raise
    except AudensError as error:
        problem = str(error)
    except FileNotFoundError:
        problem = "no such file"
    except EOFError:
        problem = "the gzip data is cut off"
    except (gzip.BadGzipFile, zlib.error) as error:
        problem = f"the gzip data is damaged ({error})"
    except UnicodeError:
        problem = "the UTF-16 or UTF-32 text is damaged or cut off"
    except OSError as error:
        problem = f"cannot be read ({error.strerror or error})"
    raise FileError(path, problem, source.line or None if source else None)
