// One file: its verdict, its history, and the journal blocks behind them.

function eventTime(row) {
  if (Number.isNaN(eventTimes[row])) return unknown();
  const committed = events.time[row] != null, own = exactly(events, "inode_time", row);
  const title = `${committed ? `Committed ${exactly(events, "time", row)}` : "No commit time is known"}${own ? `; the inode says ${own}` : ""}`;
  return html("span", { title }, clock(events.time[row] ?? events.inode_time[row]), !committed && span("quiet", " *"));
}

/** Shortens one of two times to what tells them apart. */
function briefTime(time, other) {
  const [, day, second, fraction = ".000"] = /^(.+)T(.{8})(\.\d{3})?/.exec(time) ?? [];
  if (!day) return time;
  if (!other?.startsWith(day)) return `${day} ${second}`;
  return other.includes(second) ? second + fraction : second;
}

function eventChange(row) {
  const field = events.field[row], from = events.from[row], to = events.to[row];
  const [was, is] = /^(a|c|m|cr)time$/.test(field) ? [briefTime(from, to), briefTime(to, from)] : [from, to];
  const change = field === "path" ? `from ${from}` : was == null ? is : `${was} → ${is ?? "none"}`;
  return html("span", { title: field && `${field}: ${from ?? "-"} → ${to ?? "-"}` },
    change != null && [field !== "path" && span("quiet", `${field} `), change], events.after_gap[row] && span("badge amber", "after a gap"));
}

/** A transaction's number, which leads to it on the ring. */
function sequenceLink(sequence, fast = false) {
  if (sequence == null) return span("quiet", "disk");
  const row = transactionsOfSequence(sequence).findLast((row) => (transactions.type[row] === "fast_commit") === fast);
  return row == null ? String(sequence) : link(String(sequence), () => goToTransaction(row));
}

/** Whether a logged block holds an inode, or is one of its file's own. */
function concerns(block, inode) {
  const [, first, last = first] = /^inodes? (\d+)(?:-(\d+))?$/.exec(blocks.detail[block] ?? "") ?? [];
  return Number(first) <= inode && inode <= Number(last);
}

/** The name that recover gives a piece whose own is not known. */
const pieceName = (row) => files.unnamed_as[row]?.split("/").pop() ?? "unknown";

/** A deleted file's path, or the part of it that is shown. Doubt of the path need not be repeated below a folder. */
function fileLabel(row, shown = files.path[row] ?? pieceName(row), inheritsDoubt = false) {
  const isUnnamed = files.path[row] == null;
  return [pathLabel(files.path[row], isUnnamed || inheritsDoubt ? null : files.path_certain[row], shown),
    isUnnamed && span("quiet", " (name unknown)"), isEarlier(row) && span("quiet", " (earlier content)")];
}

function fileFacts(row) {
  const damaged = files.damaged[row] ?? [], by = exactly(files, "deleted_commit_time", row);
  const ranges = damaged.slice(0, 20).map((range) => `${number(range.offset)} to ${number(range.offset + range.length - 1)} (${range.cause})`);
  const sequence = (key) => files[key][row] != null && [", transaction\u00a0", sequenceLink(files[key][row], key === "sequence" && files.source[row] === "fast_commit")];
  return [
    ["Size", files.size[row] == null ? unknown() : count(files.size[row], "byte")],
    ["SHA-256", files.sha256[row] && [span("name", files.sha256[row]), files.verdict[row] !== "intact" && html("div", { class: "quiet" }, "This is the hash of what was found, which may differ from the original.")]],
    ["Confidence", files.confidence[row] && [html("b", {}, `${files.confidence[row]}. `), CONFIDENCE[files.confidence[row]]]],
    ["Possible names", files.candidates[row] && html("ol", {}, files.candidates[row].map((path) => html("li", {}, span("name", path))))],
    ["Damaged bytes", damaged.length > 0 && ranges.join(", ") + (damaged.length > 20 ? `, and ${count(damaged.length - 20, "more range")}` : "")],
    ["Target", files.target[row] && span("name", files.target[row])],
    ["Deleted", [exactly(files, "deleted", row) ?? (by ? `no later than ${by}` : unknown()), sequence("deleted_sequence")]],
    ["Modified", exactly(files, "mtime", row) ?? unknown()], ["Created", exactly(files, "crtime", row)],
    ["Owner, mode", [files.uid[row] == null ? unknown() : `${files.uid[row]}:${files.gid[row]}`, ", ", files.mode[row] ?? unknown()]],
    ["Known from", [SOURCES[files.source[row]] ?? files.source[row] ?? unknown(), sequence("sequence")]],
  ];
}

function historyOf(history, path) {
  if (history.length === 0) return html("p", { class: "quiet" }, "No event of this file is known.");
  return [
    longTable(["Time", "Sequence", "Event", "Change"], history, (row) => [
      eventTime(row), sequenceLink(events.sequence[row], events.source[row] === "fast_commit"), kindLabel(events.event[row]),
      [eventChange(row), events.path[row] !== path && html("div", {}, pathLabel(events.path[row], events.path_certain[row]))],
    ]),
    history.some((row) => events.time[row] == null && events.inode_time[row] != null) && html("p", { class: "count" }, "* The inode's own time; no commit time is known."),
  ];
}

function blocksBehind(inode, history, file) {
  const source = file == null || files.source[file] !== "journal" ? null : files.sequence[file];
  const sequences = new Set(history.filter((row) => events.source[row] === "journal").map((row) => events.sequence[row])).add(source);
  sequences.delete(null);
  const found = [...sequences].sort((a, b) => a - b).flatMap((sequence) => blocksOfSequence(sequence).filter((block) => concerns(block, inode)));
  if (found.length === 0) return html("p", { class: "quiet" }, "No logged block is known to hold this file.");
  return longTable(["Block", "Sequence", "Copy of", "Holds"], found, (block) => [
    String(blocks.block[block]), sequenceLink(blocks.sequence[block]), `block ${blocks.fs_block[block]}`,
    [blocks.role[block], " ", badChecksum(blocks.checksum[block]),
      blocks.sequence[block] === source && blocks.role[block] === "inode table" && span("badge blue", "the copy used")],
  ]);
}

const badChecksum = (checksum) => checksum === "bad" && span("badge red", "bad checksum");

/** Describes the file of a row in files, events or findings. */
function describeFile(table, row) {
  const inode = table.inode[row], generation = table.generation[row];
  // Without a generation, only the path tells an inode's files apart.
  const same = (other) => (i) => inode != null && other.generation[i] === generation && (generation != null || other.path[i] === table.path[row]);
  const file = table === files ? row : filesOfInode(inode).find(same(files)), history = eventsOfInode(inode).filter(same(events));
  const [named, at] = file == null ? [table, row] : [files, file];
  return [
    html("h3", {}, file == null ? pathLabel(named.path[at], named.path_certain?.[at]) : fileLabel(file)),
    file != null && html("p", {}, verdictBadge(files.verdict[file]), " ", files.reason[file]),
    facts([["Inode", [inode == null ? unknown() : [inode, ", generation ", generation ?? unknown()], named.type?.[at] && ` (${named.type[at]})`]], ...(file == null ? [] : fileFacts(file))]),
    inode != null && [html("h4", {}, "History"), historyOf(history, named.path[at])],
    inode != null && [html("h4", {}, "Journal blocks"), blocksBehind(inode, history, file)],
  ];
}

function openFile(table, row) {
  put(byId("dialog-file"), describeFile(table, row));
  byId("dialog").showModal();
}
