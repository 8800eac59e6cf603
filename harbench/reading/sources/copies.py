"""An archive that lies beside what was unpacked from it."""

import filecmp
from collections import defaultdict
from pathlib import PurePosixPath

from harbench.data.report import LoadReport
from harbench.errors import listing
from harbench.reading.sources.file import File


class Collection:
    """The loose files, and the members of archives that are no copies of them. No two share a name."""

    def __init__(self, loose: list[File], report: LoadReport) -> None:
        self.files = {file.name: file for file in loose}
        self._report = report
        self._loose_folders = defaultdict(list)
        for file in loose:
            self._loose_folders[file.name.name].append(file.name.parent)

    def add(self, archive: PurePosixPath, stand_in: PurePosixPath, members: list[File]) -> None:
        """`stand_in` is the name of the folder or file that the archive is read as."""
        if any(member.name in self.files and not self._has(member.name, member) for member in members):
            self._report.warnings.append(f"{archive} differs from {stand_in} beside it, so both were read.")
            renamed = (
                File(archive / (str(m.name.relative_to(stand_in)) if m.name != stand_in else m.name.name), m.path)
                for m in members
            )
            self.files |= {member.name: member for member in renamed}
            return
        folders = defaultdict(list)
        for member in members:
            folders[member.name.parent].append(member)
        originals: dict[File, PurePosixPath] = {}
        for folder, inside in folders.items():
            unpacked_to = self._unpacked_to(inside, archive.parent) or folder
            originals |= {m: unpacked_to / m.name.name for m in inside if unpacked_to / m.name.name in self.files}
        self.files |= {member.name: member for member in members if member not in originals}
        if originals:
            places = listing(sorted({str(name.parent if len(members) > 1 else name) for name in originals.values()}), 3)
            self._report.warnings.append(f"{archive} holds a copy of the files in {places}, which were read once.")
            if len(originals) == len(members):
                self._report.skipped[str(archive)] = f"a copy of {places}"

    def _unpacked_to(self, members: list[File], within: PurePosixPath) -> PurePosixPath | None:
        """A folder near the archive, of whatever name, that has all of these files."""
        nearby = (folder for folder in self._loose_folders[members[0].name.name] if folder.is_relative_to(within))
        return next((folder for folder in nearby if all(self._has(folder / m.name.name, m) for m in members)), None)

    def _has(self, name: PurePosixPath, member: File) -> bool:
        return name in self.files and filecmp.cmp(self.files[name].path, member.path, shallow=False)
