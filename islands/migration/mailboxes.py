"""Parcels of migrants on their way, and which of them an island takes at a migration."""

from collections import Counter, defaultdict
from typing import Any

from islands.messages import Mail
from islands.schedule import Schedule

_NEXT = -1  # in place of a mark: whenever the island next takes parcels in


class Mailboxes:
    """Synchronous: the parcel of the same mark from each source, waiting for all of them.

    Pipelined: those of the migration before. Asynchronous: each source's newest parcel, if one
    has come. Replaying an asynchronous run: the parcels that its script names, waiting for those.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.sources: list[list[int]] = [[] for _ in range(schedule.islands)]
        self.targets: list[list[int]] = [[] for _ in range(schedule.islands)]
        for source, target in schedule.edges:
            self.sources[target].append(source)
            self.targets[source].append(target)
        script = schedule.script or ()
        self._scripted = schedule.script is not None
        self._newest = schedule.asynchronous and not self._scripted
        self._lag = schedule.interval if schedule.pipelined else 0
        self._first_due = schedule.first + self._lag
        self._due = {(d.target, d.source, d.source_mark): d.mark for d in script}
        self._awaited = Counter((d.target, d.mark) for d in script)
        self._retired: set[int] = set()
        # By target and the mark at which they are due, then by source.
        self._boxes: dict[tuple[int, int], dict[int, Mail]] = defaultdict(dict)

    def send(self, source: int, mark: int, parcel: Any) -> None:
        for target in self.targets[source]:
            self.file(Mail(target, source, mark, parcel))

    def retire(self, island: int) -> None:
        """The island sends and takes nothing more, so nobody is to wait for it."""
        self._retired.add(island)

    def file(self, mail: Mail) -> None:
        if mail.target in self._retired:
            return
        due = _NEXT if self._newest else mail.mark + self._lag
        if self._scripted:
            if mail[:3] not in self._due:
                return
            due = self._due[mail.target, mail.source, mail.mark]
        self._boxes[mail.target, due][mail.source] = mail

    def collect(self, target: int, mark: int) -> list[Mail] | None:
        """The mail for a migration, or None if some is still to come. It stays until `clear`."""
        box = self._boxes.get((target, _NEXT if self._newest else mark), {})
        awaited = self._awaited[target, mark] if self._scripted else len(self.sources[target])
        if self._retired and not self._scripted:
            awaited -= len(self._retired.intersection(self.sources[target]) - box.keys())
        if len(box) < awaited and not self._newest and mark >= self._first_due:
            return None
        return [box[source] for source in sorted(box)]

    def clear(self, target: int, mark: int, taken: list[Mail]) -> None:
        box = self._boxes.pop((target, _NEXT if self._newest else mark), {})
        delivered = {mail[:3] for mail in taken}
        for mail in box.values():
            if mail[:3] not in delivered:  # it came while the island ran
                self.file(mail)

    def waiting(self) -> list[Mail]:
        return [mail for box in self._boxes.values() for mail in box.values()]
