// The deleted files as a tree. A node with no row stands for a folder that was not itself deleted.

const OPEN_BELOW = 200; // matches; with more, folders start closed

const newNode = (name, parent) => ({ name, parent, depth: parent ? parent.depth + 1 : -1, children: [], sorted: null, folders: null, row: null, matches: 0 });
const collator = new Intl.Collator("en", { numeric: true });
const byName = (a, b) => (b.folders !== null) - (a.folders !== null) || collator.compare(a.name, b.name);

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
    const names = (files.path[row] ?? "/unknown").split("/").slice(1), name = names.pop(), parent = names.reduce(folder, root);
    // Several files may have had one path in turn.
    const isNewFolder = files.type[row] === "directory" && parent.folders.get(name)?.row == null;
    (isNewFolder ? folder(parent, name) : add(parent, name)).row = row;
  }
  return nodes;
}

/** When a file was deleted: as the timeline has it, at the commit if there is one. */
const deletionTime = (row) => timeOf(files, files.deleted_commit_time[row] == null ? "deleted" : "deleted_commit_time", row);

function deletedLabel(row) {
  if (files.deleted[row] != null) return clock(files.deleted[row]);
  return files.deleted_commit_time[row] == null ? unknown() : `by ${clock(files.deleted_commit_time[row])}`;
}

const isBranch = (node) => node.matches > Number(node.matched);

function nodeRow(node) {
  const { row } = node, deleted = row != null, kind = deleted && !isOrdinary(row) ? files.type[row] : null;
  const name = node.name + (node.folders || kind === "directory" ? "/" : "");
  return html("div", { class: "row node", role: "treeitem", "aria-level": node.depth + 1, "aria-expanded": isBranch(node) ? node.open : null },
    html("span", { class: "twist", style: { paddingLeft: `${14 * Math.min(node.depth, 16)}px` } },
      deleted ? pathLabel(files.path[row], files.path_certain[row], name) : span("name quiet", name),
      isBranch(node) && span("quiet", `  ${number(node.matches - Number(node.matched))}`)),
    span("", deleted && (kind && files.verdict[row] === "intact" ? span("quiet", kind.replace("_", " ")) : verdictBadge(files.verdict[row]))),
    span("number", deleted && !kind && (files.size[row] == null ? unknown() : bytes(files.size[row]))),
    span("quiet", deleted && deletedLabel(row)), span("paper", deleted && files.reason[row]));
}

class Tree {
  nodes = plantTree();
  input = byId("file-search");
  passes = chips(byId("verdicts"), verdictCounts, verdictTone, () => this.filter());

  constructor() {
    // Before the list's own listener, so that closed folders are printed too.
    addEventListener("beforeprint", () => this.list.items = this.visible(true));
    addEventListener("afterprint", () => this.list.items = this.visible(false));
    this.list = new VirtualList(byId("tree"), {
      draw: nodeRow, paper: byId("printed-tree"), command: "extlab recover", moved: (node) => this.describe(node),
      opened: (node) => this.setOpen(node, !node.open), pressed: (key, node) => this.key(key, node),
    });
    this.input.addEventListener("input", () => this.filter());
    byId("all-times").onclick = () => selection.set(null);
    selection.listeners.push(() => this.filter());
    this.filter();
  }

  filter() {
    const matches = searchOf(this.input), [root] = this.nodes, { passes } = this;
    const wanted = (row) => selection.holds(deletionTime(row)) && matches(files.path[row], files.inode[row]) &&
      (passes.chosen.size === 0 || (isOrdinary(row) && passes(files.verdict[row])));
    for (const node of this.nodes) node.matches = Number((node.matched = node.row != null && wanted(node.row)));
    for (const node of this.nodes.toReversed()) if (node.parent) node.parent.matches += node.matches;
    for (const node of this.nodes) node.open = root.matches < OPEN_BELOW || node.matches >= root.matches - node.depth;
    this.list.show(this.visible(false), files.count ? "No deleted file matches." : "No deleted file was found. What the journal has forgotten may still lie in free space: try `extlab carve free`.");
    const first = this.list.items.findIndex((node) => node.matched && !node.folders);
    if (first >= 0) this.list.move(first);
    else this.describe(null);
    byId("all-times").hidden = !selection.range;
    put(byId("file-count"), root.matches < files.count && `${number(root.matches)} of `, `${count(files.count, "deletion")}, folders and links included`,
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
    const hint = node ? "No deletion of this folder itself is known." : "Choose a file to see its verdict, its history and the journal blocks behind them.";
    put(byId("file"), node?.row != null ? describeFile(files, node.row) : html("p", { class: "quiet" }, hint));
  }
}

function showTree() {
  put(byId("verdict-meanings"), [...verdictCounts.keys()].map((verdict) => span("", html("b", {}, `${verdict}: `), VERDICTS[verdict]?.[1])));
  return new Tree();
}
