// The events of the selected range, as a list.

function eventRow(row) {
  return html("div", { class: "row event", role: "option" },
    eventTime(row), span("number quiet", String(events.sequence[row] ?? "disk")), kindLabel(events.event[row]),
    pathLabel(events.path[row], events.path_certain[row]), eventChange(row));
}

function showEvents() {
  const input = byId("event-search"), all = rowsOf(events);
  const list = new VirtualList(byId("events"), {
    draw: eventRow, paper: byId("printed-events"), command: "extlab history", opened: (row) => openFile(events, row),
  });
  const passes = chips(byId("kinds"), eventCounts, kindTone, update);
  function update() {
    const matches = searchOf(input);
    const rows = all.filter((row) => selection.holds(eventTimes[row]) && passes(events.event[row]) && matches(events.path[row], events.inode[row]));
    list.show(rows, events.count ? "No event matches." : "No event is known.");
    put(byId("event-count"), rows.length < events.count && `${number(rows.length)} of `, count(events.count, "event"),
      selection.range && ", in the selected range", filtersOf(input, passes));
    put(byId("printed-count"), byId("event-count").textContent);
  }
  input.addEventListener("input", update);
  selection.listeners.push(update);
  update();
}
