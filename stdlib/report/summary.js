// What was found and what cannot be known, in words for a reader who is not an examiner.

function verdictLines() {
  return [...verdictCounts].map(([verdict, n]) =>
    html("li", {}, html("b", {}, agree(n, "is ", "are ")), verdictBadge(verdict), ". ", VERDICTS[verdict]?.[1]));
}

function confidenceOf(rows) {
  const levels = [...tally(rows.map((row) => files.confidence[row]).filter(Boolean), Object.keys(CONFIDENCE))];
  return levels.length > 0 ? ` The confidence is ${inWords(levels.map(([level, n]) => `${level} for ${number(n)}`))}.` : "";
}

const searchedAll = () => fact("search")?.startsWith("All");

function inferenceLine() {
  const inferred = deletedFiles.filter((row) => files.source[row] === "inferred");
  return inferred.length > 0 && `The content of ${count(inferred.length, "file")} was inferred. No record says where it lay, ` +
    `so it was picked out of free space, and may belong to another file.${confidenceOf(inferred)}`;
}

function piecesLine() {
  const pieces = rowsOf(files).filter(isPiece);
  return pieces.length > 0 && `Free space also holds ${count(pieces.length, "piece")} of content that no name could be tied to. ` +
    `Such a piece is listed but not counted, since it may be a part of a file that is counted as lost.${confidenceOf(pieces)}`;
}

function deletionTimesLine() {
  const times = deletedFiles.map(deletionTime).filter((time) => !Number.isNaN(time)), span = extent(times);
  if (!span) return deletedFiles.length > 0 && "The time of deletion is not known for any of them.";
  const [from, to] = [zoned(span.from), zoned(span.to)], untimed = deletedFiles.length - times.length;
  const [second, most] = [...tally(times.map(Math.floor))].reduce((best, next) => (next[1] > best[1] ? next : best));
  return `${times.length === 1 ? "The deletion was" : "The deletions were"} recorded ${from === to ? `at ${from}` : `between ${from} and ${to}`}. ` +
    (most > 1 && most < times.length ? `The most in one second were ${number(most)}, at ${zoned(second)}. ` : "") +
    (untimed > 0 ? `For ${count(untimed, "file")} the time of deletion is not known.` : "");
}

function uncountedLine() {
  const earlier = rowsOf(files).filter(isEarlier).length, others = rowsOf(files).filter((row) => !isOrdinary(row)).length;
  const parts = [
    others > 0 && agree(others, "deleted folder, link or special file", "deleted folders, links or special files"),
    earlier > 0 && `the earlier content of ${count(earlier, "file")} whose last content is not on the disk`,
  ].filter(Boolean);
  return parts.length > 0 && `Listed too, but not counted as deleted files: ${inWords(parts)}.`;
}

function findingsLine() {
  if (findings.count === 0) return "A search for hidden data and for signs of tampering found none.";
  const kinds = [...tally(findings.finding)].map(([kind, n]) =>
    agree(n, ...(FINDINGS[kind] ?? Array(2).fill(kind.replaceAll("_", " ")))));
  return `A search for hidden data and for signs of tampering found ${inWords(kinds)}. ` +
    "A finding can have an innocent cause, and proves nothing by itself.";
}

/** The stored hashes of an E01 that differ from the image's, and those that agree. */
function storedHashes() {
  const stored = [["md5", "MD5"], ["sha1", "SHA-1"]].filter(([key]) => fact(`stored_${key}`));
  const named = (agrees) => stored.filter(([key]) => (fact(key) === fact(`stored_${key}`)) === agrees).map(([, name]) => name);
  return { differing: named(false), agreeing: named(true) };
}

function hashLimit() {
  if (!fact("sha256")) return "The image was not hashed for this report, so nothing here shows that it is the one that was acquired.";
  if (fact("unreadable")) return `${count(fact("unreadable"), "byte")} of the image could not be read, and were hashed as zeros.`;
  const { differing } = storedHashes();
  return differing.length > 0 && `The image does not match the ${inWords(differing)} stored in it: it has changed since it was acquired.`;
}

function reachLimit() {
  if (!reach) return fact("reach");
  return `The journal, the disk's own log of recent changes, covers only ${duration(reach.to - reach.from)}: from ` +
    `${zoned(reach.from)} to ${zoned(reach.to)}. Of the time before, only what the disk still holds is known.`;
}

/** The limits of this image first, then those of the method. */
function limits() {
  const sequence = (row) => transactions.sequence[row], untimed = eventTimes.filter(Number.isNaN).length;
  const listed = gaps.slice(0, 5).map((gap) => `${sequence(gap.after)} and ${sequence(gap.before)}`).join(", ");
  const more = gaps.length > 5 ? `, and in ${count(gaps.length - 5, "more gap")},` : "";
  return [
    reachLimit(),
    gaps.length > 0 && `The journal has gaps. What happened between transactions ${listed}${more} is unknown.`,
    fact("needs_replay") && "The volume was not unmounted cleanly, as after a power cut or when a running machine is " +
      "copied. Its last changes were read from the journal, and their content may not have reached the disk.",
    warnings.count > 0 && `Reading the evidence gave ${count(warnings.count, "warning")}, listed under Evidence.`,
    untimed > 0 && `${agree(untimed, "event has", "events have")} no known time, and cannot be placed on the timeline.`,
    !searchedAll() && (fact("search") ?? "Free space was not searched for files of which no record is left."),
    hashLimit(),
    "The list of deleted files may be incomplete. That a file is missing from it does not show that it never existed.",
    "The disk records what changed, but not who changed it or why. Programs also delete and replace files by themselves.",
    "Every time comes from the clock of the machine that wrote the disk, which may have been wrong.",
  ].filter(Boolean);
}

function showSummary() {
  const paragraph = (words) => words && html("p", {}, words), total = deletedFiles.length;
  put(byId("found"),
    paragraph(total === 0 ? "No deleted file was found." : `${agree(total, "deleted file was", "deleted files were")} found.`),
    total > 0 && html("ul", { class: "verdicts" }, verdictLines()),
    [searchedAll() && fact("search"), inferenceLine(), piecesLine(), deletionTimesLine(), uncountedLine(), findingsLine()].map(paragraph));
  put(byId("limits"), limits().map((limit) => html("li", {}, limit)));
}
