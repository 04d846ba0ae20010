// How numbers, times and kinds are put into words and colours.

const KINDS = {
  delete: "red", "delete folder": "red", "delete link": "red", "delete special": "red",
  unlink: "red", truncate: "red", backdate: "amber", create: "green", link: "green", write: "blue", rename: "blue",
  chmod: "violet", chown: "violet", xattr: "violet", flags: "violet", access: "slate", change: "slate", seen: "slate",
};

/** The kinds that change nothing, and would bury the others. */
const ROUTINE_KINDS = ["access", "seen"];

const deletionKind = (type) => ({ file: "delete", directory: "delete folder", symlink: "delete link" })[type ?? "file"] ?? "delete special";

const VERDICTS = {
  intact: ["green", "The evidence shows that the content reached the disk, and that nothing has overwritten it."],
  partial: ["amber", "A part of the content was overwritten, or cannot be found or read."],
  unverified: ["violet", "Content was found, but the evidence does not prove that it is the file's own and complete."],
  overwritten: ["red", "All the space that held the content has been used again."],
  zeroed: ["red", "The space that held the content now reads as zeros."],
  lost: ["slate", "A name or a description is left, but the content was not found."],
};

const CONFIDENCE = {
  high: "There is strong support for this content, but no proof.",
  medium: "There is some support for this content, and some room for error.",
  low: "This content may well be wrong. Treat it as a lead.",
};

const SOURCES = {
  journal: "a copy of its inode in the journal", fast_commit: "a fast commit", disk: "its inode on the disk",
  remnant: "what is left of its map", name: "its name alone", inferred: "free space, by inference",
};

const FINDINGS = {
  backdate: ["file time that was set back", "file times that were set back"],
  clock_set_back: ["moment at which the clock went back", "moments at which the clock went back"],
  setuid: ["program that was given its owner's rights (setuid)", "programs that were given their owners' rights (setuid)"],
  emptied_log: ["log that was emptied", "logs that were emptied"],
  shredded: ["file that seems to have been shredded", "files that seem to have been shredded"],
  hidden_data: ["place with data where none belongs", "places with data where none belongs"],
  bad_checksum: ["structure that fails its checksum", "structures that fail their checksums"],
  bad_superblock: ["missing or differing superblock", "missing or differing superblocks"],
};

const kindTone = (kind) => KINDS[kind] ?? "slate";
const verdictTone = (verdict) => VERDICTS[verdict]?.[0] ?? "slate";
const verdictBadge = (verdict) => span(`badge ${verdictTone(verdict)}`, verdict);
const kindLabel = (kind) => span(`dot ${kindTone(kind)}`, kind);
const unknown = () => span("quiet", "unknown");

const grouping = new Intl.NumberFormat("en");
const number = (n) => grouping.format(n);
const plural = (n, noun) => (n === 1 ? noun : `${noun}s`);
const count = (n, noun) => `${number(n)} ${plural(n, noun)}`;
/** Joins a count to the form of a verb or a phrase that agrees with it. */
const agree = (n, one, several) => `${number(n)} ${n === 1 ? one : several}`;
const inWords = (parts) => new Intl.ListFormat("en-GB").format(parts);

function bytes(n) {
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
  let unit = 0;
  for (; n >= 1024; unit++) n /= 1024;
  return `${n.toFixed(unit > 0 && n < 10 ? 1 : 0)} ${units[unit]}`;
}

function duration(seconds) {
  const [size, unit] = [[31557600, "year"], [86400, "day"], [3600, "hour"], [60, "minute"]].find(([size]) => seconds >= 2 * size) ?? [1, "second"];
  return seconds < 1 ? `${Number((seconds * 1000).toPrecision(2))} ms` : count(Math.round(seconds / size), unit);
}

/** Spells epoch seconds in the zone of --tz, whatever the zone of the reader's machine. */
function clock(seconds, digits = 0) {
  const date = new Date(Math.floor((seconds + offsetAt(seconds)) * 1000 + 0.001));
  if (Number.isNaN(date.getTime())) return `${seconds} s`;
  return date.toISOString().replace("T", " ").slice(0, digits ? digits - 4 : -5);
}

function zoneAt(seconds) {
  const offset = offsetAt(seconds), two = (n) => String(Math.floor(n)).padStart(2, "0");
  return offset === 0 ? "UTC" : `${offset < 0 ? "-" : "+"}${two(Math.abs(offset) / 3600)}:${two(Math.abs(offset) / 60 % 60)}`;
}

const zoned = (seconds) => `${clock(seconds)} ${zoneAt(seconds)}`;

/** A row's time in full, or null. */
function exactly(table, key, row) {
  const seconds = table[key][row], nanoseconds = table[`${key}_nanoseconds`][row];
  if (seconds == null) return null;
  return `${clock(seconds)}${nanoseconds ? `.${String(nanoseconds).padStart(9, "0")}` : ""} ${zoneAt(seconds)}`;
}

/** A path, marked if a part of it is in doubt. */
function pathLabel(path, certain, shown = path) {
  return html("span", { class: "name", title: path }, shown ?? unknown(),
    certain === false && html("span", { class: "quiet", title: "A part of this path is lost, or known only from slack or from another moment" }, " (path uncertain)"));
}
