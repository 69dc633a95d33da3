"""The protein index: built once for each FASTA, then memory-mapped."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from audens.chemistry.protein import Protein
from audens.errors import AudensError, FileError
from audens.tagsearch.index import postings
from audens.tagsearch.index.file import IndexWriter, StaleIndexError, map_arrays
from audens.tagsearch.index.letters import WORDS, decode, encode
from audens.target_decoy import is_decoy_name

Progress = Callable[[str, int, int | None], None]

_MAX_TEXT = 2**32 - 1
_STEP = 1 << 21  # residues between two reports of progress; a multiple of the block size


class ProteinIndex:
    """All the proteins of a FASTA, and the posting lists that `postings` describes.

    `text` holds the sequences as codes, with a separator after each; protein n starts at
    `starts[n]`. The postings of word w are `positions[word_starts[w] : word_starts[w + 1]]`.
    """

    def __init__(self, path: Path) -> None:
        arrays = map_arrays(path)
        self.path = path
        self.text, self.starts, self.decoys = arrays["text"], arrays["starts"], arrays["decoys"]
        self.word_starts, self.positions = arrays["word_starts"], arrays["positions"]
        self.flanks = arrays["flanks"]
        self._text_view = self.text.data  # much faster to slice than an array
        self._headers, self._header_starts = arrays["headers"], arrays["header_starts"]
        self.residue_count = len(self.positions)
        self.decoy_count = int(self.decoys.sum())
        self.decoy_residue_count = int(((np.diff(self.starts) - 1) * self.decoys).sum())

    def __len__(self) -> int:
        return len(self.decoys)

    def protein(self, number: int) -> Protein:
        """The entry at this place of the FASTA, counted from 0."""
        name, _, description = self._header(number).partition("\n")
        return Protein(name, description, self.letters(self.starts[number], self._end(number)))

    def name(self, number: int) -> str:
        """The first word of an entry's header."""
        return self._header(number).partition("\n")[0]

    def length(self, number: int) -> int:
        """The number of an entry's residues."""
        return self._end(number) - int(self.starts[number])

    def is_decoy(self, number: int) -> bool:
        """Whether the FASTA itself gives this entry as a decoy."""
        return bool(self.decoys[number])

    def letters(self, start: int, stop: int) -> str:
        """A part of the text, with `-` between proteins."""
        return decode(self._text_view[start:stop].tobytes())

    def _end(self, number: int) -> int:
        return int(self.starts[number + 1]) - 1

    def _header(self, number: int) -> str:
        start, stop = self._header_starts[number : number + 2]
        return self._headers[start:stop].tobytes().decode()


def open_index(
    cache_dir: Path,
    key: str,
    proteins: Callable[[], Iterable[Protein]],
    progress: Progress | None = None,
) -> ProteinIndex:
    """The index filed under `key`, a checksum of the FASTA; `proteins` is read only to build it.

    `progress` gets a stage's name, the work done and the total, if that is known. Of several
    processes that ask at once, one builds and the others wait for it.
    """
    path = cache_dir / f"{key}.index"
    try:
        try:
            status = path.stat()
            return _mapped(path, status.st_ino, status.st_mtime_ns, status.st_size)
        except (FileNotFoundError, StaleIndexError):
            return _build_once(path, proteins, progress or (lambda *_: None))
    except OSError as error:
        raise FileError(
            cache_dir, f"cannot keep the protein index here: {error.strerror}"
        ) from None


@lru_cache(maxsize=1)
def _mapped(path: Path, *_identity: int) -> ProteinIndex:
    """Kept for the next batch, as a new mapping has to fault in every page again."""
    return ProteinIndex(path)


def _build_once(
    path: Path, proteins: Callable[[], Iterable[Protein]], progress: Progress
) -> ProteinIndex:
    from filelock import FileLock  # slow to import, and most commands find their index built

    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".lock")):
        try:
            return ProteinIndex(path)
        except StaleIndexError:
            unfinished = path.with_suffix(".part")
        try:
            with unfinished.open("wb") as file:
                writer = IndexWriter(file)
                _write_postings(writer, _write_proteins(writer, proteins(), progress), progress)
                writer.finish()
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
        return ProteinIndex(path)


def _write_proteins(
    writer: IndexWriter, proteins: Iterable[Protein], progress: Progress
) -> postings.Bytes:
    text, headers = bytearray(postings.PADDING), bytearray()
    starts, header_starts, decoys = [len(text)], [0], []
    for count, protein in enumerate(proteins):
        if count % 2000 == 0:
            progress("Reading proteins", count, None)
        text += encode(protein.sequence) + b"\0"
        headers += f"{protein.name}\n{protein.description}".encode(errors="replace")
        starts.append(len(text))
        header_starts.append(len(headers))
        decoys.append(is_decoy_name(protein.name))
        if len(text) + postings.PADDING > _MAX_TEXT:
            raise AudensError(f"a database may have at most {_MAX_TEXT:,} residues; split it")
    if not decoys:
        raise AudensError("the database holds no protein")
    progress("Reading proteins", len(decoys), len(decoys))
    text += bytes(postings.PADDING)
    codes = np.frombuffer(text, np.uint8)
    writer.write("text", "u1", [codes])
    writer.write("starts", "<i8", [np.array(starts)])
    writer.write("decoys", "u1", [np.array(decoys)])
    writer.write("headers", "u1", [np.frombuffer(headers, np.uint8)])
    writer.write("header_starts", "<i8", [np.array(header_starts)])
    return codes


def _steps(stage: str, total: int, progress: Progress) -> Iterator[tuple[int, int]]:
    for start in range(0, total, _STEP):
        progress(stage, start, total)
        yield start, min(start + _STEP, total)
    progress(stage, total, total)


def _write_postings(writer: IndexWriter, text: postings.Bytes, progress: Progress) -> None:
    word_starts = np.zeros(WORDS + 1, np.uint32)
    for start, stop in _steps("Counting words", len(text), progress):
        postings.count_words(text, start, stop, word_starts[1:])
    np.cumsum(word_starts, out=word_starts)
    positions, next_free = np.empty(word_starts[-1], np.uint32), word_starts.copy()
    for start, stop in _steps("Sorting words", len(text), progress):
        postings.file_positions(text, start, stop, next_free, positions)
    writer.write("word_starts", "<u4", [word_starts])
    writer.write("positions", "<u4", [positions])
    parts = _steps("Writing the index", len(positions), progress)
    flanks = (postings.gather_flanks(text, positions[start:stop]) for start, stop in parts)
    writer.write("flanks", "u1", flanks)
