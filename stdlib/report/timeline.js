// Events over time, a lane for each kind, with a range that can be selected.

const MARGIN = { left: 92, right: 64, top: 4, bottom: 22 };
const BAR_WIDTH = 7;
const DAY = 86400;
const STEPS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200,
  ...[1, 2, 7, 14, 30, 90, 180, 365, 730, 1825, 3650, 9125, 36500].map((days) => days * DAY)];

const stepFor = (least) => STEPS.find((step) => step >= least) ?? least;

/** The last round time at or before a time, by the clock of --tz. */
const roundDown = (time, step) => Math.floor((time + offsetAt(time)) / step) * step - offsetAt(time);

class Timeline {
  element = byId("timeline");
  all = extent(eventTimes);
  home = reach ?? this.all;
  view = this.home;

  constructor() {
    fill(this.element, {
      pointerdown: (event) => this.drag(event),
      pointermove: (event) => this.element.hasPointerCapture(event.pointerId) && this.pick(this.anchor, this.binUnder(event)),
      lostpointercapture: () => selection.set(this.picked),
      keydown: (event) => this.key(event),
    }, []);
    byId("zoom").onclick = () => this.look(selection.range);
    byId("widen").onclick = () => this.look(extent([this.all.from, this.all.to, this.home.from, this.home.to]));
    byId("reset").onclick = () => this.reset();
    byId("burst").onclick = () => selection.set(this.pick(this.burst, this.burst));
    selection.listeners.push(() => this.mark(selection.range));
    addEventListener("resize", () => this.element.clientWidth !== this.width && this.draw());
    addEventListener("beforeprint", () => this.draw(720));
    addEventListener("afterprint", () => this.draw());
    this.draw();
  }

  look(view) {
    this.view = view;
    this.draw();
  }

  reset() {
    selection.set(null);
    this.look(this.home);
  }

  x = (time) => MARGIN.left + Math.max(0, Math.min(1, (time - this.start) / (this.step * this.bins))) * (this.width - MARGIN.left - MARGIN.right);
  edge = (bin) => this.start + bin * this.step;

  binOf(time) {
    const bin = Math.floor((time - this.start) / this.step);
    // By the very comparison that a selection makes, so that a bar and its list agree.
    return time < this.edge(bin) ? bin - 1 : time >= this.edge(bin + 1) ? bin + 1 : bin;
  }

  binUnder(event) {
    const x = event.clientX - this.element.getBoundingClientRect().left;
    return Math.floor(((x - MARGIN.left) / (this.width - MARGIN.left - MARGIN.right)) * this.bins);
  }

  drag(event) {
    if (event.button !== 0) return;
    this.element.setPointerCapture(event.pointerId);
    this.pick(this.binUnder(event), this.binUnder(event));
  }

  /** Marks the bins from anchor to cursor, and returns their range of time. */
  pick(anchor, cursor) {
    [this.anchor, this.cursor] = [anchor, cursor].map((bin) => Math.max(0, Math.min(bin, this.bins - 1)));
    this.picked = { from: this.edge(Math.min(this.anchor, this.cursor)), to: this.edge(Math.max(this.anchor, this.cursor) + 1) };
    this.mark(this.picked);
    return this.picked;
  }

  key(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (step) {
      const cursor = (selection.range ? this.cursor : -1) + step;
      selection.set(this.pick(event.shiftKey && selection.range ? this.anchor : cursor, cursor));
    } else if (event.key === "Enter" && selection.range) this.look(selection.range);
    else if (event.key === "Escape") this.reset();
    else return;
    event.preventDefault();
  }

  mark(range) {
    const [left, right] = range ? [this.x(range.from), this.x(range.to)] : [0, 0], digits = this.step < 1 ? 3 : 0;
    fill(this.marker, { x: left, width: right - left }, []);
    put(byId("range"), range && `Selected: ${clock(range.from, digits)} to ${clock(range.to, digits)} ${zoneAt(range.to)}`);
    byId("zoom").disabled = !range;
    byId("reset").disabled = !range && this.view === this.home;
  }

  /** Counts each kind of event in bins of a round length. */
  count() {
    const room = Math.max(20, (this.width - MARGIN.left - MARGIN.right) / BAR_WIDTH);
    this.step = stepFor((this.view.to - this.view.from) / room);
    this.start = roundDown(this.view.from, this.step);
    this.bins = this.binOf(this.view.to) + 1;
    if (this.bins < 20) [this.start, this.bins] = [this.edge(Math.floor((this.bins - 20) / 2)), 20];
    const lanes = new Map([...eventCounts.keys()].map((kind) => [kind, new Uint32Array(this.bins)]));
    let outside = 0;
    eventTimes.forEach((time, row) => {
      const bin = this.binOf(time);
      if (bin >= 0 && bin < this.bins) lanes.get(events.event[row])[bin]++;
      else if (!Number.isNaN(time)) outside++;
    });
    return { lanes, outside };
  }

  lane(kind, counts, base, height) {
    const peak = Math.max(...counts), scale = (height - 5) / Math.max(peak, 3), strong = kind === "delete" ? "strong" : "";
    const bars = [...counts.entries()].filter(([, n]) => n > 0).map(([bin, n]) => {
      const left = this.x(this.edge(bin)), tall = Math.max(2, n * scale);
      return svg("rect", { class: "mark", x: left + 0.5, width: this.x(this.edge(bin + 1)) - left - 1, y: base - tall, height: tall, rx: 1 },
        svg("title", {}, `${number(n)} ${kind}, from ${clock(this.edge(bin), this.step < 1 ? 3 : 0)}`));
    });
    return svg("g", { class: kindTone(kind), "data-kind": kind },
      svg("line", { class: "rule", x1: MARGIN.left, x2: this.width - MARGIN.right, y1: base, y2: base }),
      svg("text", { class: `end ${strong}`, x: MARGIN.left - 8, y: base - 3 }, kind),
      svg("text", { class: strong, x: this.width - MARGIN.right + 8, y: base - 3 }, number(peak)), bars);
  }

  axis(bottom) {
    const end = this.edge(this.bins), step = stepFor(Math.max(this.step, ((end - this.start) * 110) / (this.width - MARGIN.left - MARGIN.right))), ticks = [];
    const label = (time) => (step >= DAY ? clock(time).slice(0, -9) : end - this.start > DAY ? clock(time).slice(5, -3) : clock(time + 1e-4, step < 1 ? 3 : 0).slice(11));
    for (let time = roundDown(this.start, step); time <= end && time + step > time; time += step) {
      if (time < this.start) continue;
      ticks.push(svg("line", { class: "rule", x1: this.x(time), x2: this.x(time), y1: MARGIN.top, y2: bottom + 4 }),
        svg("text", { class: "middle", x: this.x(time), y: bottom + 17 }, label(time)));
    }
    return ticks;
  }

  /** Hatches the time of which the journal says nothing. */
  unknown(bottom) {
    const stretches = gaps.map((gap) => [commitTime(gap.after), commitTime(gap.before)]);
    stretches.push([this.start, reach ? this.edge(this.binOf(reach.from)) : commits.length ? NaN : Infinity]);
    return stretches.filter(([from, to]) => this.x(to) > this.x(from)).map(([from, to]) =>
      svg("rect", { class: "unknown", x: this.x(from), width: Math.max(2, this.x(to) - this.x(from)), y: MARGIN.top, height: bottom - MARGIN.top }));
  }

  draw(width = this.element.clientWidth) {
    this.width = Math.max(width, 300);
    const { lanes, outside } = this.count();
    let bottom = MARGIN.top + 10;
    const drawn = [...lanes].map(([kind, counts]) => {
      const height = kind === "delete" ? 64 : lanes.size > 6 ? 21 : 32;
      return this.lane(kind, counts, (bottom += height), height);
    });
    const hatched = this.unknown(bottom);
    this.marker = svg("rect", { class: "selection", y: MARGIN.top, height: bottom - MARGIN.top });
    fill(this.element, { viewBox: `0 0 ${this.width} ${bottom + MARGIN.bottom}` }, [
      svg("pattern", { id: "hatch", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" }, svg("line", { x1: 1, x2: 1, y2: 6 })),
      svg("text", { x: this.width - MARGIN.right + 8, y: MARGIN.top + 10 }, "peak"), hatched, this.axis(bottom), drawn, this.marker,
    ]);
    if (selection.range) [this.anchor, this.cursor] = [this.binOf(selection.range.from), this.binOf(selection.range.to - this.step / 2)];
    this.mark(selection.range);
    this.explain(lanes.get("delete") ?? [0], outside, hatched.length > 0);
  }

  explain(deletions, outside, hatched) {
    const most = Math.max(...deletions);
    this.burst = deletions.indexOf(most);
    Object.assign(byId("burst"), { hidden: most < 2, textContent: `Select the peak of ${count(most, "deleted file")}` });
    Object.assign(byId("widen"), { hidden: outside === 0, textContent: `Show ${count(outside, "event")} out of view` });
    put(byId("timeline-note"), `From ${zoned(this.start)}; a bar is ${duration(this.step)}, and each row has its own scale. `,
      "An event lies at its commit, which may follow the act by some seconds. ",
      events.time.includes(null) && "One marked * has no commit time, and lies at its inode's own. ",
      deletedFiles.length > (eventCounts.get("delete") ?? 0) && "Not every deleted file has an event for its deletion. ",
      hatched && "The journal says nothing of hatched time. ", outside > 0 && `Out of view: ${count(outside, "event")}. `);
  }
}

function showTimeline() {
  if (extent(eventTimes)) return new Timeline();
  for (const id of ["timeline", "timeline-help", "burst", "zoom", "widen", "reset"]) byId(id).remove();
  put(byId("timeline-note"), "No event has a known time, so there is no timeline.");
}
