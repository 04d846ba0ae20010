// Every string enters the page through these, as a text node or an attribute's value. None is parsed as markup.

const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value != null) element.setAttribute(name, value);
  }
  return put(element, children);
}

/** Replaces an element's children. Lists are flattened, and null and false left out. */
function put(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child != null && child !== false) element.append(child);
  return element;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const span = (classes, ...children) => html("span", { class: classes }, children);
const link = (label, click) => html("button", { type: "button", class: "link", click }, label);

/** A list of terms and values, without those that have none. */
function facts(pairs) {
  const known = pairs.filter(([, value]) => value != null && value !== false);
  return html("dl", { class: "facts" }, known.map(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]));
}

const MORE_ROWS = 200;

/** A table of the first items, which shows more of them on request. */
function longTable(headings, items, cells, first = MORE_ROWS) {
  const body = html("tbody", {}), left = html("span", {});
  const rest = html("p", { class: "count" }, left, span("screen", link("Show more", () => add(MORE_ROWS))));
  function add(step) {
    const next = items.slice(body.children.length, body.children.length + step);
    body.append(...next.map((item) => html("tr", {}, cells(item).map((cell) => html("td", {}, cell)))));
    left.textContent = `${number(items.length - body.children.length)} more not shown. `;
    rest.hidden = items.length === body.children.length;
  }
  add(first);
  return [html("table", {}, html("thead", {}, html("tr", {}, headings.map((heading) => html("th", {}, heading)))), body), rest];
}

/** Buttons that choose among kinds. It returns the test of a kind: with none chosen, all pass. */
function chips(element, counts, tone, changed) {
  const chosen = new Set();
  put(element, [...counts].map(([kind, count]) => html("button", {
    type: "button", class: `chip dot ${tone(kind)}`, "aria-pressed": false, "data-kind": kind,
    click(event) {
      if (!chosen.delete(kind)) chosen.add(kind);
      event.currentTarget.setAttribute("aria-pressed", chosen.has(kind));
      changed();
    },
  }, `${kind} ${number(count)}`)));
  return Object.assign((kind) => chosen.size === 0 || chosen.has(kind), { chosen });
}

/** The test of a name and an inode that a search box stands for. */
function searchOf(input) {
  const query = input.value.trim().toLowerCase(), inode = /^\d+$/.test(query) ? Number(query) : NaN;
  return (path, number) => query === "" || number === inode || (path ?? "").toLowerCase().includes(query);
}

/** Says which filters are on, for a printed page, which has no controls. */
function filtersOf(input, passes) {
  const query = input.value.trim();
  return (passes.chosen.size ? `, only ${[...passes.chosen].join(", ")}` : "") + (query ? `, matching “${query}”` : "");
}
