"""Checks each verdict of `recover --versions` against the contents that the file had."""

import tempfile
from pathlib import Path

from case import Case, Record
from ledger import PIECE, File, checksums

# A commit closes its transaction a little before the time that it records.
COMMIT_SLACK = 0.5


def check_verdicts(case: Case) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "out"
        for record in case.ask("recover", "--versions", "--all", "-o", out):
            if record["source"] == "inferred" and record["inode"] is None:
                continue
            case.check_path(record, record["path"])
            file = case.file_of(record)
            if file and record["state"] == "deleted" and not file.deleted:
                case.fault("live file called deleted", record, "it still has a name")
            elif file and record["type"] == "file" and record["output"]:
                check = check_deleted if record["state"] == "deleted" else check_earlier
                check(case, record, file, (out / record["output"]).read_bytes())


def last_change_was_committed(case: Case, file: File) -> bool:
    """Whether a commit fell between the file's last change of content and its deletion."""
    final = file.states[-1]
    changed = max((new.ended for old, new in zip(file.states, file.states[1:]) if old.sha256 != new.sha256), default=0)
    return any(changed + COMMIT_SLACK < commit < final.began for commit in case.commits)


def check_deleted(case: Case, record: Record, file: File, data: bytes) -> None:
    verdict, exact = record["verdict"], record["sha256"] == file.states[-1].sha256
    label = verdict + (f", {record['confidence']} confidence" if record.get("confidence") else "")
    case.counts[f"deleted, {label}"] += 1
    case.counts[f"deleted, {label}, exact"] += exact
    if verdict == "intact" and not exact:
        once_had = any(state.sha256 == record["sha256"] for state in file.states)
        if once_had and not last_change_was_committed(case, file):
            case.counts["deleted, intact, but changed again in the deleting transaction"] += 1
        else:
            case.fault("false intact", record, describe(file, data, once_had))
    elif verdict == "partial" and len(data) == file.states[-1].size:
        case.counts["deleted, partial, wrong outside its damaged ranges"] += differs_outside_damage(record, file, data)


def check_earlier(case: Case, record: Record, file: File, data: bytes) -> None:
    if record["verdict"] != "intact":
        return
    case.counts["earlier, intact"] += 1
    if any(state.sha256 == record["sha256"] for state in file.states):
        case.counts["earlier, intact, exact"] += 1
    elif file.complete or file.misdeeds or not data.strip(b"\0"):
        case.fault("false intact version", record, describe(file, data, once_had=False))


def differs_outside_damage(record: Record, file: File, data: bytes) -> bool:
    damaged = {piece for part in record["damaged"]
               for piece in range(part["offset"] // PIECE, -(-(part["offset"] + part["length"]) // PIECE))}
    return any(got != want and piece not in damaged
               for piece, (got, want) in enumerate(zip(checksums(data), file.pieces)))


def describe(file: File, data: bytes, once_had: bool) -> str:
    start = file.states[0].began
    steps = ", ".join(f"{state.step} {state.size} at {state.began - start:.1f} s" for state in file.states[-6:])
    kind = "an earlier content" if once_had else f"bytes that it never had, {data.count(0)} of them zero"
    return f"{len(data)} bytes, {kind}; {steps}"
