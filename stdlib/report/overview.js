// The head of the page, and the evidence's identity at its foot.

function tile(target, amount, label, tone, ...below) {
  return html("a", { class: `tile ${tone}`, href: target }, html("b", {}, amount), " ", label, below);
}

function shares(counts, tone) {
  return html("div", { class: "shares" }, [...counts].map(([kind, share]) => html("span", { class: tone(kind), style: { flexGrow: share } })));
}

const listCounts = (counts) => [...counts].map(([kind, n]) => `${number(n)} ${kind.replaceAll("_", " ")}`).join(", ");

function showTiles() {
  const deleted = deletedFiles.length, below = (text) => html("p", {}, text);
  const changes = new Map([...eventCounts].filter(([kind]) => !ROUTINE_KINDS.includes(kind)));
  const changed = [...changes.values()].reduce((sum, n) => sum + n, 0), routine = events.count - changed;
  put(byId("tiles"),
    tile("#deleted", number(deleted), plural(deleted, "deleted file"), "", shares(verdictCounts, verdictTone), below(listCounts(verdictCounts))),
    tile("#activity", number(events.count), plural(events.count, "event"), "", shares(eventCounts, kindTone),
      below(count(changed, "change") + (routine > 0 ? `, and ${agree(routine, "read or sighting", "reads or sightings")}` : ""))),
    reach ? tile("#journal", duration(reach.to - reach.from), "of journal", "", below(`from ${zoned(reach.from)}`), below(`to ${zoned(reach.to)}`))
      : tile("#journal", number(commits.length), plural(commits.length, "transaction"), "", below(commits.length ? "with no commit times" : "no journal to look back through")),
    tile("#audit", number(findings.count), plural(findings.count, "finding"), findings.count ? "amber" : "",
      below(listCounts(tally(findings.finding)) || "The audit found nothing; that is no proof that nothing was changed.")));
}

function imageHashes() {
  if (!fact("sha256")) return [["Image SHA-256", span("quiet", "not computed; --hash adds it")]];
  const { differing, agreeing } = storedHashes();
  return [
    ["Image SHA-256", span("name", fact("sha256"))], ["Image SHA-1", span("name", fact("sha1"))], ["Image MD5", span("name", fact("md5"))],
    ["Stored hash", differing.length > 0 ? span("badge red", `the ${inWords(differing)} differs`) : agreeing.length > 0 && `the ${inWords(agreeing)} agrees`],
  ];
}

function showEvidence() {
  const name = (key) => fact(key) && span("name", fact(key)), time = (key) => exactly(about, key, 0) ?? span("quiet", "not recorded");
  const size = (key) => `${bytes(fact(key))} (${count(fact(key), "byte")})`;
  const journal = fact("journal_blocks") && `${count(fact("journal_blocks"), "block")}, ${fact("journal_uuid") ? "external" : "internal"}`;
  put(byId("facts"), facts([
    ["Image", name("image")], ["Containers", fact("layers")], ["Image size", size("image_size")], ...imageHashes(),
    ["Volume offset", fact("offset") == null ? "in several pieces" : count(fact("offset"), "byte")],
    ["Superblock SHA-256", name("superblock_sha256")], ["Command", name("command")],
    ["Made by", `extlab ${fact("version")}`], ["Made at", zoned(fact("made"))],
    ["Warnings", warnings.count ? html("ul", {}, warnings.message.map((message) => html("li", {}, span("name", message)))) : "none"],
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
  const identity = [
    ["Case", fact("case")], ["Examiner", fact("examiner")], ["Image", span("name", fact("image"))],
    ["Image SHA-256", fact("sha256") && span("name", fact("sha256"))], ["Made", `${zoned(fact("made"))}, by extlab ${fact("version")}`],
    ["Times are in", inWords([...new Set(offsets.map(([from]) => zoneAt(from).replace(/^[+-]/, "UTC$&")))]) + (offsets.length > 1 ? ", by the date" : "")],
  ];
  put(byId("identity"), facts(identity));
  // print.css puts this at the head of each page. Names have no control characters left, so JSON's quoting is CSS's too.
  const head = [fact("case") && `Case ${fact("case")}`, fact("examiner"), title].filter(Boolean).join(" · ");
  document.documentElement.style.setProperty("--running-head", JSON.stringify(head));
  showTiles();
  showEvidence();
}
