// Unpacks what host/internal/pack packed. A table is an array for each key, with null for what is unknown.

const packed = JSON.parse(byId("data").textContent);

const DECODERS = {
  number: (cell) => cell - 1,
  flag: (cell) => cell === 2,
  word: (cell) => packed.words[cell - 1],
  list: (cell) => packed.lists[cell - 1],
  time: (cell) => packed.seconds[cell - 1][0],
};

function unpack({ count, columns }) {
  const table = { count };
  for (const [key, kind, cells] of columns) {
    const decode = DECODERS[kind], column = (table[key] = []);
    let value = null;
    for (const cell of cells) {
      if (cell >= 0) value = cell === 0 ? null : decode(cell);
      for (let times = Math.max(1, -cell); times > 0; times--) column.push(value);
    }
  }
  return table;
}

const { about, files, events, transactions, blocks, findings, warnings } =
  Object.fromEntries(Object.entries(packed.tables).map(([name, table]) => [name, unpack(table)]));
const fact = (key) => about[key][0];
const rowsOf = (table) => Array.from({ length: table.count }, (_, row) => row);

const offsets = packed.seconds
  .toSorted((a, b) => a[0] - b[0])
  .filter(([, offset], i, all) => i === 0 || offset !== all[i - 1][1]);

/** The offset from UTC: exact for any time in the data, and that of the last one before for any other. */
const offsetAt = (seconds) => (offsets.findLast(([from]) => from <= seconds) ?? offsets[0])[1];

/** A row's time as one number, or NaN. */
const timeOf = (table, key, row) => (table[key][row] ?? NaN) + table[`${key}_nanoseconds`][row] / 1e9;

/** The least and the greatest of the times that are known, or null. */
function extent(times) {
  let from = Infinity, to = -Infinity;
  for (const time of times) {
    if (time < from) from = time;
    if (time > to) to = time;
  }
  return from <= to ? { from, to } : null;
}

/** Counts values, in the order of known and then of first sight. */
function tally(values, known = []) {
  const counts = new Map(known.map((value) => [value, 0]));
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return new Map([...counts].filter(([, count]) => count > 0));
}

/** Finds the rows with a value in a column, by an index that is made on first use. */
function indexOn(column) {
  let index;
  return (value) => (index ??= Map.groupBy(column.keys(), (row) => column[row])).get(value) ?? [];
}

const eventsOfInode = indexOn(events.inode), eventsOfSequence = indexOn(events.sequence), blocksOfSequence = indexOn(blocks.sequence);
const filesOfInode = indexOn(files.inode), transactionsOfSequence = indexOn(transactions.sequence);

// Only an ordinary file's deletion is called "delete", so that the page has one count of deleted files.
events.event = events.event.map((kind, row) => (kind === "delete" ? deletionKind(events.type[row]) : kind));

/** When each event was committed, or else what its inode says. */
const eventTimes = Float64Array.from(events.time, (time, row) => timeOf(events, time == null ? "inode_time" : "time", row));
const eventCounts = tally(events.event, Object.keys(KINDS));

const isOrdinary = (row) => (files.type[row] ?? "file") === "file";
const isEarlier = (row) => files.state[row] === "earlier";
const isPiece = (row) => files.unnamed_as[row] != null;
/** Whether a row counts as a deleted file. A piece without a name does not: it may be the content of one that is lost. */
const isCounted = (row) => isOrdinary(row) && !isEarlier(row) && !isPiece(row);
const deletedFiles = rowsOf(files).filter(isCounted);
const verdictCounts = tally(deletedFiles.map((row) => files.verdict[row]), Object.keys(VERDICTS));

/** When a file was deleted: as the timeline has it, at the commit if there is one. */
const deletionTime = (row) => timeOf(files, files.deleted_commit_time[row] == null ? "deleted" : "deleted_commit_time", row);

const commits = rowsOf(transactions).filter((row) => transactions.trusted[row]);
const commitTime = (row) => timeOf(transactions, "time", row);
const reach = extent(commits.map(commitTime));
const gaps = commits.flatMap((row, i) => (i > 0 && !transactions.continuous[row] ? [{ after: commits[i - 1], before: row }] : []));

/** The range of time that is selected, which every section heeds. */
const selection = {
  range: null,
  listeners: [],
  holds(time) {
    return this.range === null || (time >= this.range.from && time < this.range.to);
  },
  set(range) {
    this.range = range;
    for (const listener of this.listeners) listener();
  },
};
