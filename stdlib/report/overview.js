// The head of the page, and the evidence's identity at its foot.

function tile(target, amount, label, tone, ...below) {
  return html("a", { class: `tile ${tone}`, href: target }, html("b", {}, amount), " ", label, below);
}

function shares(counts, tone) {
  return html("div", { class: "shares" }, [...counts].map(([kind, share]) => html("span", { class: tone(kind), style: { flexGrow: share } })));
}

const listCounts = (counts) => [...counts].map(([kind, n]) => `${number(n)} ${kind.replaceAll("_", " ")}`).join(", ");

function showTiles() {
  const deleted = [...verdictCounts.values()].reduce((sum, n) => sum + n, 0), others = files.count - deleted;
  const commonest = new Map([...eventCounts].sort((a, b) => b[1] - a[1]).slice(0, 3));
  const below = (text) => html("p", {}, text);
  put(byId("tiles"),
    tile("#deleted", number(deleted), plural(deleted, "deleted file"), "", shares(verdictCounts, verdictTone),
      below([listCounts(verdictCounts), others > 0 && `also ${number(others)} ${others === 1 ? "folder, link or special file" : "folders, links or special files"}`].filter(Boolean).join("; "))),
    tile("#activity", number(events.count), plural(events.count, "event"), "", shares(eventCounts, kindTone),
      below(listCounts(commonest) + (eventCounts.size > commonest.size ? ", and others" : ""))),
    reach ? tile("#journal", duration(reach.to - reach.from), "of journal", "", below(`from ${zoned(reach.from)}`), below(`to ${zoned(reach.to)}`))
      : tile("#journal", number(commits.length), plural(commits.length, "transaction"), "", below(commits.length ? "with no commit times" : "no journal to look back through")),
    tile("#audit", number(findings.count), plural(findings.count, "finding"), findings.count ? "amber" : "",
      below(listCounts(tally(findings.finding)) || "The audit found nothing; that is no proof that nothing was changed.")));
}

function limits() {
  const sequence = (row) => transactions.sequence[row], untimed = eventTimes.filter(Number.isNaN).length;
  const listed = gaps.slice(0, 5).map((gap) => `${sequence(gap.after)} and ${sequence(gap.before)}`).join(", ");
  return [
    fact("reach") + (commits.length ? " Of the time before, only what the disk still holds is known." : ""),
    gaps.length > 0 && `What happened between transactions ${listed}${gaps.length > 5 ? `, and in ${count(gaps.length - 5, "more gap")},` : ""} is unknown.`,
    fact("needs_replay") && "The volume was not unmounted cleanly: its live transactions are in the journal, and may not be on the disk yet.",
    warnings.count > 0 && "Reading the evidence gave warnings, which are listed under Evidence.",
    untimed > 0 && `${count(untimed, "event")} with no known time ${untimed === 1 ? "is" : "are"} listed, but not on the timeline.`,
  ].filter(Boolean);
}

function showEvidence() {
  const name = (key) => fact(key) && span("name", fact(key)), time = (key) => exactly(about, key, 0) ?? span("quiet", "not recorded");
  const size = (key) => `${bytes(fact(key))} (${count(fact(key), "byte")})`;
  const journal = fact("journal_blocks") && `${count(fact("journal_blocks"), "block")}, ${fact("journal_uuid") ? "external" : "internal"}`;
  put(byId("facts"), facts([
    ["Image", name("image")], ["Containers", fact("layers")], ["Image size", size("image_size")],
    ["Volume offset", fact("offset") == null ? "in several pieces" : count(fact("offset"), "byte")],
    ["Superblock SHA-256", name("superblock_sha256")], ["Command", name("command")],
    ["Made by", `extlab ${fact("version")}`], ["Made at", zoned(fact("made"))],
    ["Warnings", warnings.count ? html("ul", {}, warnings.message.map((message) => html("li", {}, span("name", message)))) : "none"],
    ["Times", "By the clock of the machine that wrote the volume, which may have been wrong."],
  ]), facts([
    ["File system", `${fact("type")}, ${size("size")}, in blocks of ${bytes(fact("block_size"))}`], ["Label", name("label")], ["UUID", name("uuid")],
    ["Journal", journal ?? (fact("journal_uuid") ? "external, and not given" : "none that can be read")], ["Journal UUID", name("journal_uuid")],
    ["State", fact("needs_replay") ? "needs replay" : fact("clean") ? "clean" : "not clean"],
    ["Created", time("created")], ["Last mounted", [time("mounted"), fact("last_mounted_on") && [" on ", name("last_mounted_on")]]],
    ["Last written", time("written")], ["Features", fact("features")],
  ]));
}

function showOverview() {
  const title = fact("title") ?? fact("image");
  document.title = `${title}: extlab report`;
  put(byId("title"), title);
  put(byId("lead"), `${fact("type")} file system of ${bytes(fact("size"))} · `, fact("label") && [span("name", fact("label")), " · "], span("name", fact("uuid")));
  put(byId("limits"), limits().map((limit) => html("li", {}, limit)));
  showTiles();
  showEvidence();
}
