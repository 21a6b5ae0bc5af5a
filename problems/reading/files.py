"""Finding, reading and decoding the files that users bring."""

import codecs
import hashlib
import logging
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath, PureWindowsPath

from problems.errors import InputError, unknown
from problems.reading.ledger import Ledger
from problems.reading.options import TableOptions
from problems.system import is_windows, leaves_its_folder

MEGABYTE = 2**20
MAX_FILE_BYTES = 128 * MEGABYTE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"

log = logging.getLogger("islands")


@dataclass(frozen=True)
class File:
    """A file's contents, its path for messages, and the ledger for what is read from it."""

    path: Path
    data: bytes = field(repr=False)
    ledger: Ledger = field(default_factory=Ledger, repr=False, compare=False)

    @classmethod
    def read(cls, path: str | Path, ledger: Ledger | None = None) -> "File":
        path = Path(path).expanduser()
        try:
            with path.open("rb") as stream:
                data = stream.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB")
        return cls(path, data, ledger or Ledger())

    def text(self) -> str:
        """The text with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
        encoding = self._encoding()
        try:
            text = self.data.decode(encoding)
        except UnicodeDecodeError as error:
            text = self._legacy_text(encoding, error)
        if "\0" in text:
            raise InputError(f"{self.path}: this is not a text file")
        return text.replace("\r\n", "\n").replace("\r", "\n").rstrip(_DOS_END_OF_FILE)

    def _encoding(self) -> str:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        if self.data[:2].count(0) == 1:  # an ASCII character in two bytes
            return "utf-16-be" if self.data[0] == 0 else "utf-16-le"
        return "utf-8"

    def _legacy_text(self, encoding: str, error: UnicodeDecodeError) -> str:
        line = self.data.count(b"\n", 0, error.start) + 1
        text = self.data.decode("cp1252", errors="replace")
        if encoding != "utf-8" or "\N{REPLACEMENT CHARACTER}" in text or "\0" in text:
            raise InputError(f"{self.path}, line {line}: not readable as text; save it as UTF-8")
        log.warning("%s, line %d: not UTF-8, so it is read as Windows-1252", self.path, line)
        return text


def instances_in(folder: Path) -> dict[str, Path]:
    """A family's built-in instances by name. CSV files there are the tables of one."""
    return {path.stem: path for path in sorted(folder.glob("*.*")) if path.suffix != ".csv"}


class InstanceFiles:
    """The files of one instance. They are kept as read, to travel with every run."""

    def __init__(self, main: File) -> None:
        self.main = main
        self.ledger = main.ledger
        self.contents = {main.path.name: main.data}
        self.tables: dict[str, list[list[str | float]]] = {}  # for the template of a built-in one

    @classmethod
    def find(cls, instance: str, built_in: Path, options: TableOptions) -> "InstanceFiles":
        """Open a built-in instance by its name, or else a path."""
        names = instances_in(built_in)
        ledger = Ledger(options)
        if Path(instance).expanduser().is_file():
            return cls(File.read(instance, ledger))
        if instance in names:
            ledger.built_in = names[instance]
            return cls(File.read(names[instance], ledger))
        if Path(instance).name == instance and "." not in instance:
            cause = unknown("built-in instance", instance, names)
            raise InputError(f"problem.instance: no such file, and an {cause}")
        return cls(File.read(instance, ledger))

    def beside(self, name: str) -> File:
        """A file that the main one names. One from outside its folder is kept in `_outside`."""
        folder = self.main.path.parent
        name = name.replace("\\", "/")
        path = PurePosixPath(name)
        kept = path.as_posix()
        if leaves_its_folder(name) or name.startswith("~"):
            last = PureWindowsPath(name).name if is_windows() else path.name  # without a drive
            kept = f"_outside/{hashlib.sha256(name.encode()).hexdigest()[:8]}-{last}"
        found = folder / kept if (folder / kept).exists() else folder / Path(name).expanduser()
        file = File.read(found, self.ledger)
        self.contents[kept] = file.data
        return file

    def write(self, folder: Path) -> None:
        for name, data in self.contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
