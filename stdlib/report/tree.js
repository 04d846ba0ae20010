// The deleted files as a tree. A node with no row stands for a folder that was not itself deleted.

const UNNAMED = "(no name known)";
const OPEN_BELOW = 200; // matches; with more, folders start closed

const newNode = (name, parent) => ({ name, parent, depth: parent ? parent.depth + 1 : -1, children: [], sorted: null, folders: null, row: null, matches: 0, counted: 0 });
const collator = new Intl.Collator("en", { numeric: true });
const byName = (a, b) => (a.name === UNNAMED) - (b.name === UNNAMED) || (b.folders !== null) - (a.folders !== null) || collator.compare(a.name, b.name);

/** A node's children, last first. They are sorted only once they are to be seen. */
const childrenOf = (node) => (node.sorted ??= node.children.sort(byName).reverse());

/** Builds the tree, and returns its nodes with each parent before its children. */
function plantTree() {
  const root = Object.assign(newNode("", null), { folders: new Map() }), nodes = [root];
  const add = (parent, name) => {
    const node = newNode(name, parent);
    parent.children.push(node);
    nodes.push(node);
    return node;
  };
  const folder = (parent, name) => {
    if (!parent.folders.has(name)) parent.folders.set(name, Object.assign(add(parent, name), { folders: new Map() }));
    return parent.folders.get(name);
  };
  for (const row of rowsOf(files)) {
    const names = files.path[row]?.split("/").slice(1) ?? [UNNAMED, pieceName(row)], name = names.pop(), parent = names.reduce(folder, root);
    // Several files may have had one path in turn.
    const isNewFolder = files.type[row] === "directory" && parent.folders.get(name)?.row == null;
    (isNewFolder ? folder(parent, name) : add(parent, name)).row = row;
  }
  return nodes;
}

function deletedLabel(row) {
  if (files.deleted[row] != null) return clock(files.deleted[row]);
  return files.deleted_commit_time[row] == null ? unknown() : `by ${clock(files.deleted_commit_time[row])}`;
}

const isBranch = (node) => node.matches > Number(node.matched);

function verdictCell(row) {
  if (!isOrdinary(row)) return span("quiet", files.type[row].replace("_", " ").replace("directory", "folder"));
  const rating = [files.source[row] === "inferred" && "inferred", files.confidence[row]].filter(Boolean).join(", ");
  return span("", verdictBadge(files.verdict[row]), rating && html("span", { class: "quiet rating", title: CONFIDENCE[files.confidence[row]] }, ` ${rating}`));
}

function fileCells(row) {
  return [
    verdictCell(row), span("number", isOrdinary(row) && (files.size[row] == null ? unknown() : bytes(files.size[row]))),
    span("quiet", !isEarlier(row) && deletedLabel(row)),
  ];
}

function nodeRow(node) {
  const { row } = node, isFolder = node.name !== UNNAMED && (node.folders || files.type[row] === "directory");
  const name = node.name + (isFolder ? "/" : ""), inheritsDoubt = files.path_certain[node.parent.row] === false;
  return html("div", { class: "row node", role: "treeitem", "aria-level": node.depth + 1, "aria-expanded": isBranch(node) ? node.open : null },
    html("span", { class: "twist", style: { paddingLeft: `${14 * Math.min(node.depth, 16)}px` } },
      row == null ? span("name quiet", name) : files.path[row] == null ? span("name", name) : fileLabel(row, name, inheritsDoubt),
      isBranch(node) && span("quiet", node.name === UNNAMED ? `  ${count(node.matches, "piece")}` : node.counted > 0 && `  ${count(node.counted, "file")}`)),
    row != null && fileCells(row));
}

/** On paper a row stands by itself, with its whole path and what the panel would say of it. */
function printedRow({ row }) {
  const detail = (...parts) => html("div", { class: "detail" }, parts), candidates = files.candidates[row];
  return html("div", { class: "row node" }, span("", fileLabel(row)), fileCells(row),
    isOrdinary(row) && detail(span("quiet", "Reason: "), files.reason[row]),
    candidates && detail(span("quiet", "Possible names: "), span("name", candidates.join(", "))),
    files.sha256[row] && detail(span("quiet", "SHA-256: "), span("name", files.sha256[row])));
}

/** What a search looks through for a row. A hash is searched only for a query that could be one. */
function searchedText(row, forHash) {
  const names = files.path[row] ?? [pieceName(row), ...(files.candidates[row] ?? [])].join("\n");
  return forHash ? `${names}\n${files.sha256[row] ?? ""}` : names;
}

class Tree {
  nodes = plantTree();
  input = byId("file-search");
  passes = chips(byId("verdicts"), verdictCounts, verdictTone, () => this.filter());

  constructor() {
    this.list = new VirtualList(byId("tree"), {
      draw: nodeRow, paper: byId("printed-tree"), command: "extlab recover",
      print: printedRow, printed: () => this.visible(true).filter((node) => node.matched), moved: (node) => this.describe(node),
      opened: (node) => this.setOpen(node, !node.open), pressed: (key, node) => this.key(key, node),
    });
    byId("deleted").classList.toggle("rated", files.confidence.some(Boolean));
    this.input.addEventListener("input", () => this.filter());
    byId("all-times").onclick = () => selection.set(null);
    selection.listeners.push(() => this.filter());
    this.filter();
  }

  filter() {
    const matches = searchOf(this.input), [root] = this.nodes, { passes } = this, forHash = /^\s*[0-9a-f]{8,}\s*$/i.test(this.input.value);
    const wanted = (row) => selection.holds(deletionTime(row)) && matches(searchedText(row, forHash), files.inode[row]) &&
      (passes.chosen.size === 0 || (isCounted(row) && passes(files.verdict[row])));
    for (const node of this.nodes) {
      node.matched = node.row != null && wanted(node.row);
      [node.matches, node.counted] = [Number(node.matched), Number(node.matched && isCounted(node.row))];
    }
    for (const node of this.nodes.slice(1).reverse()) {
      node.parent.matches += node.matches;
      node.parent.counted += node.counted;
    }
    for (const node of this.nodes) node.open = root.matches < OPEN_BELOW || node.matches >= root.matches - node.depth;
    this.list.show(this.visible(false), files.count ? "No deleted file matches." : "No deleted file was found. What the journal has forgotten may still lie in free space: try `extlab carve free`.");
    const first = this.list.items.findIndex((node) => node.matched && !node.folders);
    if (first >= 0) this.list.move(first);
    else this.describe(null);
    byId("all-times").hidden = !selection.range;
    put(byId("file-count"), root.counted < deletedFiles.length && `${number(root.counted)} of `, count(deletedFiles.length, "deleted file"),
      selection.range && ", in the selected range", filtersOf(this.input, passes));
  }

  visible(all) {
    const shown = [], stack = [this.nodes[0]];
    while (stack.length > 0) {
      const node = stack.pop();
      if (node.parent) shown.push(node);
      if (isBranch(node) && (all || node.open || !node.parent)) for (const child of childrenOf(node)) if (child.matches > 0) stack.push(child);
    }
    return shown;
  }

  setOpen(node, open) {
    if (!isBranch(node)) return;
    node.open = open;
    this.list.show(this.visible(false), "", this.list.active);
  }

  key(key, node) {
    const { list } = this;
    if (key !== "ArrowLeft" && key !== "ArrowRight") return false;
    if (isBranch(node) && node.open !== (key === "ArrowRight")) this.setOpen(node, !node.open);
    else if (key === "ArrowLeft" && node.depth > 0) list.move(list.items.indexOf(node.parent));
    else if (key === "ArrowRight" && isBranch(node)) list.move(list.active + 1);
    return true;
  }

  describe(node) {
    const hint = node?.name === UNNAMED ? "These pieces were found in free space, and nothing ties them to a name." : node ? "No deletion of this folder itself is known." : "Choose a file to see its verdict, its history and the journal blocks behind them.";
    put(byId("file"), node?.row != null ? describeFile(files, node.row) : html("p", { class: "quiet" }, hint));
  }
}

const showTree = () => new Tree();
