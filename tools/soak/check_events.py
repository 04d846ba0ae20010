"""Checks that `history` and `audit` invent nothing, and miss nothing that a sync has committed."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

from case import CLOCK_SLACK, Case, Record, seconds
from ledger import File, State

# For each kind of event, what one of the file's steps must have done.
GROUNDS: dict[str, Callable[[State, State], bool]] = {
    "write": lambda old, new: new.size > old.size or new.sha256 != old.sha256 or (
        new.mtime != old.mtime and new.step != "utime"),
    "truncate": lambda old, new: new.size < old.size,
    "access": lambda old, new: new.atime != old.atime and new.step != "utime",
    "chmod": lambda old, new: new.mode != old.mode,
    "chown": lambda old, new: new.owner != old.owner,
    "xattr": lambda old, new: new.attributes != old.attributes,
    "backdate": lambda old, new: new.step == "utime" and (new.mtime < old.mtime or new.atime < old.atime),
    "rename": lambda old, new: bool(set(new.paths) - set(old.paths)) and (
        new.step != "move folder" or new.sha256 is None),
    "link": lambda old, new: len(new.paths) > len(old.paths),
    "unlink": lambda old, new: 0 < len(new.paths) < len(old.paths),
    "delete": lambda old, new: not new.paths,
    "flags": lambda old, new: False,
}


def check_history(case: Case) -> None:
    events = defaultdict(list)
    for event in case.ask("history"):
        case.counts["events"] += 1
        case.check_path(event, event["path"])
        case.check_path(event, event["old_path"])
        if file := case.file_of(event):
            events[file.inode, file.generation].append(event)
            check_event(case, event, file)
    for identity, file in case.ledger.files.items():
        for kind in ("create", "delete"):
            if sum(event["event"] == kind for event in events[identity]) > 1:
                case.fault("repeated event", events[identity][0], f"more than one {kind}")
        if file.complete:
            check_nothing_is_missing(case, file, {event["event"] for event in events[identity]})


def check_event(case: Case, event: Record, file: File) -> None:
    kind, birth = event["event"], file.states[0]
    when, committed = seconds(event["inode_time"]), seconds(event["time"]) or float("inf")
    if when and not birth.began - CLOCK_SLACK <= when <= committed + CLOCK_SLACK:
        case.fault("wrong time", event, f"{kind} at {event['inode_time']}, before the birth or after the commit")
    if kind not in GROUNDS or not file.complete and kind != "delete":
        return
    # A new file's data may reach the disk, and its size the journal, long after its creation.
    filled_late = kind == "write" and birth.size > 0
    steps = [(old, new) for old, new in pairwise(file.states) if new.began <= committed + CLOCK_SLACK]
    if not filled_late and not any(GROUNDS[kind](old, new) for old, new in steps):
        case.fault("invented event", event, f"{kind} {event['field']} {event['from']} {event['to']}; its steps were "
                   + ", ".join(state.step for state in file.states))


def state_at(file: File, when: float) -> State | None:
    """The file at a time, or None if it did not exist."""
    state = next((state for state in reversed(file.states) if state.ended <= when), None)
    return state if state and state.paths else None


def check_nothing_is_missing(case: Case, file: File, kinds: set[str]) -> None:
    """What differs between two syncs was committed, and so must be an event while the journal has it."""
    for since, until in pairwise(sync for sync in case.ledger.syncs if sync > case.unbroken_since):
        old, new = state_at(file, since), state_at(file, until)
        due = {"create": new and not old, "delete": old and not new}
        if old and new:
            due |= {kind: GROUNDS[kind](old, new) for kind in ("chmod", "chown", "xattr", "truncate")}
            due["write"] = new.size > old.size and new.sha256 is not None  # a folder's growth is no event
        for kind in (kind for kind in due if due[kind]):
            case.counts["events that were due"] += 1
            if kind not in kinds:
                where = {"inode": file.inode, "generation": file.generation, "path": (old or new).paths[0]}
                case.fault("missing event", where, kind)


# The random calls that do the very thing that a finding names. A direct write puts noise over whole blocks.
LOOKS_LIKE = {"backdate": "utime", "shredded": "direct"}


def check_audit(case: Case) -> None:
    found = set()
    for finding in case.ask("audit"):
        file, kind = case.file_of(finding), finding["finding"]
        found.add((finding["inode"], finding["generation"], kind))
        alike = file and any(state.step == LOOKS_LIKE.get(kind) for state in file.states)
        if not alike and not (file and kind in file.misdeeds):
            case.fault("false finding", finding, f"{kind}, {finding['place']}: {finding['reason']}")
    for file in case.ledger.files.values():
        for kind in file.misdeeds if file.states[0].began > case.unbroken_since else []:
            case.counts["misdeeds"] += 1
            if (file.inode, file.generation, kind) not in found:
                case.fault("missed misdeed", {"inode": file.inode, "path": file.states[0].paths[0]}, kind)
