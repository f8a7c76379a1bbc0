"""The files in a zip or tar archive. They are read into memory, and never written to disk."""

import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath

from cplump.base.errors import InputError, unreadable_as
from cplump.base.limits import check_bytes
from cplump.readers.containers.files import is_litter
from cplump.readers.containers.listing import MAX_FILES
from cplump.readers.text.source import ZIP_MAGIC, Source

_EMPTY_ZIP_MAGIC = b"PK\5\6"
_TAR_MAGIC = (b"ustar\0", b"ustar ")
_TAR_MAGIC_AT = 257
_ENCRYPTED = 1  # among the flags of a zip's member
_PACK_AGAIN = "Copy or pack it again."
# Workbooks and NumPy's files are zip archives too, with readers of their own.
_OWN_SUFFIXES = (".xlsx", ".npz")
_OFFICE_MEMBERS = ("[Content_Types].xml", "META-INF/manifest.xml")


def is_archive(source: Source) -> bool:
    """Say whether the file is a zip or tar archive of files that are read one by one."""
    if _is_tar(source) or source.head.startswith(_EMPTY_ZIP_MAGIC):
        return True
    if not source.head.startswith(ZIP_MAGIC) or source.suffix in _OWN_SUFFIXES:
        return False

    with unreadable_as("a zip archive", _PACK_AGAIN):
        names = zipfile.ZipFile(source.rewound()).namelist()
    is_npz = all(name.endswith(".npy") for name in names) and source.suffix != ".zip"
    return not is_npz and not any(name in names for name in _OFFICE_MEMBERS)


def members_of(source: Source) -> dict[str, bytes]:
    """Return the content of each file by its name, unless they are over the limit together."""
    members: dict[str, bytes] = {}
    what = "a tar archive" if _is_tar(source) else "a zip archive"
    with unreadable_as(what, _PACK_AGAIN):
        for path, content in _tar_members(source) if _is_tar(source) else _zip_members(source):
            name = PurePosixPath(path.replace("\\", "/")).as_posix()
            if is_litter(name):
                continue
            if name in members:
                raise InputError(f"the archive has two files named {name}. Keep one.")
            members[name] = content
            if len(members) > MAX_FILES:
                raise InputError(f"the archive has more than {MAX_FILES:,} files. Pack fewer.")

    if not members:
        raise InputError("the archive has no files. Pack the data again.")
    return members


def _is_tar(source: Source) -> bool:
    return (
        source.head.startswith(_TAR_MAGIC, _TAR_MAGIC_AT) and b"\0" in source.head[:_TAR_MAGIC_AT]
    )


def _zip_members(source: Source) -> Iterator[tuple[str, bytes]]:
    archive = zipfile.ZipFile(source.rewound())
    members = [member for member in archive.infolist() if not member.is_dir()]
    check_bytes(sum(member.file_size for member in members))

    for member in members:
        if member.flag_bits & _ENCRYPTED:
            raise InputError(f"{member.filename} in the archive needs a password. Unpack it first.")
        with archive.open(member) as file:
            # A read of a stated length unpacks no more than that, even if the directory lies.
            yield member.filename, file.read(member.file_size + 1)


def _tar_members(source: Source) -> Iterator[tuple[str, bytes]]:
    size = 0
    with tarfile.open(fileobj=source.rewound(), mode="r:") as archive:
        for member in archive:
            if member.isdir():
                continue
            file = archive.extractfile(member) if member.isfile() else None
            if file is None:
                raise InputError(
                    f"{member.name} in the archive is a link or a device, not a file. Pack the "
                    "files themselves."
                )
            size += member.size  # which for a sparse file is more than the archive holds
            check_bytes(size)
            yield member.name, file.read()

        # Where a cut falls between two files, tarfile takes it for the end.
        if source.size < archive.offset + tarfile.BLOCKSIZE:
            raise InputError(f"the archive is cut off. {_PACK_AGAIN}")
