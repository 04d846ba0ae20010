// A list of any length, of which only the rows in sight are elements.

const ROW_HEIGHT = 26;
const MAX_HEIGHT = 8e6; // browsers cut off what is much taller
const PRINTED_ROWS = 1000;

class VirtualList {
  items = [];
  active = -1;

  /** draw makes an item's row. paper takes the rows for printing, which printed gives and print makes.
   * moved, opened and pressed hear of the cursor, of a click or Enter, and of other keys. */
  constructor(element, { draw, paper, print = draw, printed = () => this.items, command, moved, opened, pressed }) {
    Object.assign(this, { element, draw, moved, opened, pressed });
    this.rows = html("div", {});
    this.spacer = html("div", { class: "screen" }, this.rows);
    this.empty = html("p", { class: "empty" });
    fill(element, { tabindex: 0, scroll: () => this.paint(), keydown: (event) => this.key(event) }, [this.spacer, this.empty]);
    addEventListener("beforeprint", () => {
      const items = printed(), rest = items.length - PRINTED_ROWS;
      put(paper, items.slice(0, PRINTED_ROWS).map(print),
        rest > 0 && html("p", { class: "count" }, `${agree(rest, "more row is", "more rows are")} not printed; \`${command}\` lists them all.`));
    });
    addEventListener("afterprint", () => put(paper));
  }

  /** Shows other items from the top, or, with the cursor at keep, from where it is. */
  show(items, emptiness, keep = -1) {
    Object.assign(this, { items, active: keep });
    this.spacer.style.height = `${Math.min(items.length * ROW_HEIGHT, MAX_HEIGHT)}px`;
    this.empty.textContent = emptiness;
    this.empty.hidden = items.length > 0;
    if (keep < 0) this.element.scrollTop = 0;
    this.paint();
  }

  /** How far the rows move for each pixel scrolled. */
  get gearing() {
    const full = this.items.length * ROW_HEIGHT, sight = this.element.clientHeight;
    return full > MAX_HEIGHT ? (full - sight) / (MAX_HEIGHT - sight) : 1;
  }

  paint() {
    const { scrollTop, clientHeight, id } = this.element, top = scrollTop * this.gearing;
    const first = Math.floor(top / ROW_HEIGHT), shown = this.items.slice(first, first + Math.ceil(clientHeight / ROW_HEIGHT) + 1);
    this.rows.style.transform = `translateY(${scrollTop - (top % ROW_HEIGHT)}px)`;
    put(this.rows, shown.map((item, i) => {
      const row = this.draw(item), index = first + i;
      row.id = `${id}-${index}`;
      row.ariaSelected = index === this.active;
      row.addEventListener("click", () => this.open(index));
      return row;
    }));
    this.element.setAttribute("aria-activedescendant", byId(`${id}-${this.active}`)?.id ?? "");
  }

  move(index) {
    this.active = Math.max(0, Math.min(index, this.items.length - 1));
    const { scrollTop, clientHeight } = this.element, top = this.active * ROW_HEIGHT;
    this.element.scrollTop = Math.max(Math.min(scrollTop, top / this.gearing), (top + ROW_HEIGHT - clientHeight) / this.gearing);
    this.paint();
    this.moved?.(this.items[this.active]);
  }

  open(index) {
    this.move(index);
    this.opened(this.items[index]);
  }

  key(event) {
    if (this.items.length === 0) return;
    const page = Math.floor(this.element.clientHeight / ROW_HEIGHT);
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity }[event.key];
    if (step) this.move(this.active + step);
    else if (event.key === "Enter" || event.key === " ") this.open(Math.max(this.active, 0));
    else if (this.active < 0 || !this.pressed?.(event.key, this.items[this.active])) return;
    event.preventDefault();
  }
}
