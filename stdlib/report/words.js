// How numbers, times and kinds are put into words and colours.

const KINDS = {
  delete: "red", unlink: "red", truncate: "red", backdate: "amber", create: "green", link: "green", write: "blue", rename: "blue",
  chmod: "violet", chown: "violet", xattr: "violet", flags: "violet", access: "slate", change: "slate", seen: "slate",
};

const VERDICTS = {
  intact: ["green", "nothing shows that a block was used since."],
  partial: ["amber", "some blocks were used since, or part of the map is gone."],
  unverified: ["violet", "the size or map is inferred, or reuse cannot be ruled out."],
  overwritten: ["red", "every block was used since."],
  zeroed: ["red", "every block reads as zeros, as after a discard."],
  lost: ["slate", "only a name or metadata is left."],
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
