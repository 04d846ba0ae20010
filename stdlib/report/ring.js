// The journal as a ring: block 0 is at the top, and the log runs clockwise.

const RING = { inner: 112, outer: 160, slices: 1440 };
const STATES = { stale: "steel", live: "green", "fast commit": "violet", "did not take effect": "amber" };

/** A stretch with no transaction that would take nearly all of the ring, and so is drawn shorter; or null. */
const shortened = (() => {
  const total = fact("journal_blocks"), starts = rowsOf(transactions).sort((a, b) => transactions.first_block[a] - transactions.first_block[b]);
  for (const [i, row] of starts.entries()) {
    const from = transactions.last_block[row] + 1, to = i + 1 < starts.length ? transactions.first_block[starts[i + 1]] : total;
    if (from > transactions.first_block[row] && to - from > 0.85 * total) return { from, size: to - from, drawn: (total - (to - from)) / 3 };
  }
  return null;
})();

function angleOf(block) {
  const { from, size, drawn } = shortened ?? { from: 0, size: 1, drawn: 1 }, passed = Math.max(0, Math.min((block - from) / size, 1));
  return (2 * Math.PI * (block - passed * (size - drawn))) / (fact("journal_blocks") - (size - drawn));
}

const pointAt = (angle, radius) => [radius * Math.sin(angle), -radius * Math.cos(angle)];

/** The outline of the blocks from first to before end, never too thin to see. */
function arc(first, end, inner, outer) {
  const from = angleOf(first), to = Math.min(Math.max(angleOf(end), from + 0.005), from + 2 * Math.PI - 1e-4), large = Number(to - from > Math.PI);
  return `M${pointAt(from, outer)}A${outer},${outer} 0 ${large} 1 ${pointAt(to, outer)}L${pointAt(to, inner)}A${inner},${inner} 0 ${large} 0 ${pointAt(from, inner)}Z`;
}

const isFast = (row) => transactions.type[row] === "fast_commit";
const stateOf = (row) => (isFast(row) ? "fast commit" : transactions.trusted[row] ? transactions.state[row] : "did not take effect");
const eventsOf = (row) => (stateOf(row) === "did not take effect" ? []
  : eventsOfSequence(transactions.sequence[row] ?? NaN).filter((event) => (events.source[event] === "fast_commit") === isFast(row)));

function blocksOf(row) {
  const first = transactions.first_block[row], last = transactions.last_block[row];
  const within = (block) => (first <= last ? block >= first && block <= last : block >= first || block <= last);
  const found = blocksOfSequence(transactions.sequence[row]).filter((i) => within(blocks.block[i]));
  return found.sort((a, b) => (blocks.block[a] < first) - (blocks.block[b] < first));
}

/** A transaction's one stretch of blocks, or two if it wraps round. */
function stretchesOf(row) {
  const first = transactions.first_block[row], last = transactions.last_block[row];
  if (first <= last) return [[first, last + 1]];
  return [[first, blocksOf(row).reduce((end, i) => Math.max(end, blocks.block[i]), first) + 1], [fact("journal_first"), last + 1]];
}

const outline = (row, inner, outer) => stretchesOf(row).map(([first, end]) => arc(first, end, inner, outer)).join("");

/** Groups the transactions that start in one slice of the ring, since they could not be told apart. */
function thinned(rows) {
  const slice = (row) => `${stateOf(row)} ${Math.floor((angleOf(transactions.first_block[row]) * RING.slices) / (2 * Math.PI))}`;
  return [...Map.groupBy(rows, slice).values()];
}

const outlines = (rows, inner, outer) => rows.map((row) => outline(row, inner, outer)).join("");

function pointer(block, label, inside) {
  const angle = angleOf(block), [x1, y1] = pointAt(angle, inside ? RING.outer : RING.inner), [x2, y2] = pointAt(angle, inside ? RING.inner - 8 : RING.outer + 26);
  const [x, y] = pointAt(angle, inside ? RING.inner - 24 : RING.outer + 36), side = inside || Math.abs(x) < 50 ? "middle" : x < 0 ? "end" : "";
  return [svg("line", { class: "pointer", x1, y1, x2, y2 }), svg("text", { class: `strong ${side}`, x, y: y + 4 }, label)];
}

function describeTransaction(row) {
  const happened = eventsOf(row), step = (label, to) => html("button", { type: "button", "data-step": label, click: () => stepTo(to, label) }, label);
  const stepTo = (to, label) => {
    chooseTransaction(to);
    byId("transaction").querySelector(`[data-step=${label}]`).focus();
  };
  return [
    html("div", { class: "heading" }, html("h3", {}, `${isFast(row) ? "Fast commit in transaction" : "Transaction"} ${transactions.sequence[row] ?? "unknown"}`),
      span(`badge ${STATES[stateOf(row)]}`, isFast(row) ? transactions.state[row] ?? "cut off" : stateOf(row)), badChecksum(transactions.checksum[row]),
      html("div", { class: "controls" }, step("Earlier", row - 1), step("Later", row + 1))),
    facts([
      ["Committed", exactly(transactions, "time", row) ?? (transactions.committed[row] === false ? "its commit block is missing" : "no time is recorded")],
      ["Journal blocks", `${transactions.first_block[row]} to ${transactions.last_block[row]}`],
      ["Logged", transactions.logged_blocks[row] != null && `${count(transactions.logged_blocks[row], "block")}, and ${number(transactions.revoked_blocks[row])} revoked`],
      ["Gap", gaps.some((gap) => gap.before === row) && "some of the log before its end is missing"],
    ]),
    happened.length > 0 && [html("h4", {}, isFast(row) ? "Events of this transaction's fast commits" : "Events"),
      longTable(["Event", "Path"], happened, (event) => [kindLabel(events.event[event]), link(pathLabel(events.path[event]), () => openFile(events, event))], 5)],
    html("h4", {}, "Blocks"),
    longTable(["Block", "Type", "Copy of", "Holds"], blocksOf(row), (i) => [
      String(blocks.block[i]), blocks.type[i].replace("_", " "), blocks.fs_block[i] != null && `block ${blocks.fs_block[i]}`,
      [[blocks.role[i], blocks.detail[i]].filter(Boolean).join(", "), " ", badChecksum(blocks.checksum[i])],
    ]),
  ];
}

const chosenArc = svg("path", { class: "chosen" });
let chosenTransaction;

function chooseTransaction(row) {
  chosenTransaction = Math.max(0, Math.min(row, transactions.count - 1));
  chosenArc.setAttribute("d", outline(chosenTransaction, RING.inner - 2, RING.outer + 2));
  put(byId("transaction"), describeTransaction(chosenTransaction));
}

function goToTransaction(row) {
  byId("dialog").close();
  chooseTransaction(row);
  byId("journal").scrollIntoView();
  byId("ring").focus({ preventScroll: true });
}

function ringKey(event) {
  const step = { ArrowLeft: -1, ArrowRight: 1, PageUp: -20, PageDown: 20, Home: -Infinity, End: Infinity }[event.key];
  if (!step) return;
  chooseTransaction(chosenTransaction + step);
  event.preventDefault();
}

/** Stale transactions fade with age. */
const shade = (row) => (stateOf(row) === "stale" ? 0.36 + (0.64 * (row + 1)) / transactions.count : 1);

function showRing() {
  const all = rowsOf(transactions), states = tally(all.map(stateOf), Object.keys(STATES)), newest = commits.at(-1);
  if (all.length === 0) {
    byId("journal-map").hidden = true;
    return put(byId("journal-summary"), fact("reach"));
  }
  put(byId("journal-summary"), "New transactions overwrite the oldest, clockwise. A mount would replay the live ones; the stale ones are the evidence of the past.");
  // An event does not say which of a transaction's fast commits it came from, so those are not marked.
  const deleting = commits.filter((row) => eventsOf(row).some((event) => events.event[event].startsWith("delete")));
  const selected = svg("path", { class: "mark blue", id: "ring-selection" });
  selection.listeners.push(() => selected.setAttribute("d",
    outlines(selection.range ? commits.filter((row) => selection.holds(commitTime(row))) : [], RING.inner - 9, RING.inner - 4)));
  fill(byId("ring"), { keydown: ringKey }, [
    svg("circle", { class: "blank", r: (RING.inner + RING.outer) / 2, "stroke-width": RING.outer - RING.inner }),
    thinned(all).map((rows, i) => svg("path", {
      class: `slice ${STATES[stateOf(rows[0])]}`, "fill-opacity": shade(rows[0]) - 0.14 * (i % 2),
      d: outlines(rows, RING.inner, RING.outer), click: () => chooseTransaction(rows[0]),
    }, svg("title", {}, `Transaction ${transactions.sequence[rows[0]] ?? "unknown"}`))),
    svg("path", { class: "mark red", d: outlines(deleting, RING.outer + 4, RING.outer + 12) }), selected, chosenArc,
    newest != null && pointer(transactions.last_block[newest] + 1, "head", false),
    fact("journal_start") > 0 && pointer(fact("journal_start"), "replay", true),
    svg("text", { class: "middle strong total", y: -2 }, number(all.length)),
    svg("text", { class: "middle", y: 16 }, states.has("fast commit") ? "transactions and fast commits" : plural(all.length, "transaction")),
    svg("text", { class: "middle", y: 32 }, `in ${count(fact("journal_blocks"), "block")}`),
  ]);
  put(byId("ring-key"), [...states].map(([state, n]) => span(`dot ${STATES[state]}`, `${state} ${number(n)}`)),
    deleting.length > 0 && span("dot red", `transactions with deletions ${number(deleting.length)}`), span("dot blue screen", "selected range"),
    span("", "Older is fainter; the newest ends at the head."), shortened && span("", `${count(shortened.size, "block")} with no transaction are not drawn to scale.`));
  chooseTransaction(deleting.at(-1) ?? newest ?? 0);
}
