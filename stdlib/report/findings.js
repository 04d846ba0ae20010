// What the audit found.

function findingPlace(row) {
  const { offset, length, journal_block: block } = findings;
  return [
    findings.place[row], block[row] != null && `, journal block ${block[row]}`,
    offset[row] != null && html("div", { class: "quiet" },
      length[row] != null && `${count(length[row], "byte")} `, `at offset ${offset[row]}`, findings.external[row] && " of the journal device"),
  ];
}

function findingCells(row) {
  const path = findings.path[row] && pathLabel(findings.path[row]);
  return [
    span("badge amber", findings.finding[row].replaceAll("_", " ")),
    [path && html("div", {}, findings.inode[row] == null ? path : link(path, () => openFile(findings, row))), span("prose", findings.reason[row]),
      findings.excerpt[row] && html("div", { class: "name quiet" }, findings.excerpt[row])],
    findingPlace(row),
    [findings.time[row] == null ? unknown() : zoned(findings.time[row]),
      findings.sequence[row] != null && html("div", { class: "quiet" }, "transaction ", sequenceLink(findings.sequence[row]))],
  ];
}

function showFindings() {
  const summary = findings.count ? "Each is something that everyday use does not leave. It calls for a look, and proves nothing by itself."
    : "The audit found no hidden data, bad checksum or sign of tampering.";
  put(byId("audit-summary"), summary);
  put(byId("findings"), findings.count > 0 && longTable(["Finding", "What", "Where", "When"], rowsOf(findings), findingCells),
    fact("audit") && html("p", { class: "count" }, span("name", "extlab audit"), ": ", fact("audit")));
}
