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
  const passes = chips(byId("kinds"), eventCounts, kindTone, update), routine = byId("routine");
  const present = ROUTINE_KINDS.filter((kind) => eventCounts.has(kind));
  function update() {
    const matches = searchOf(input), left = routine.checked || passes.chosen.size > 0 ? [] : present;
    const wanted = (kind) => passes(kind) && !left.includes(kind);
    const rows = all.filter((row) => selection.holds(eventTimes[row]) && wanted(events.event[row]) && matches(events.path[row], events.inode[row]));
    const without = left.length > 0 ? `, without ${inWords(left)}` : "";
    list.show(rows, events.count ? `No event matches${without}.` : "No event is known.");
    routine.disabled = passes.chosen.size > 0;
    put(byId("event-count"), rows.length < events.count && `${number(rows.length)} of `, count(events.count, "event"),
      selection.range && ", in the selected range", without, filtersOf(input, passes));
    put(byId("printed-count"), byId("event-count").textContent);
  }
  routine.parentElement.hidden = present.length === 0;
  routine.addEventListener("change", update);
  input.addEventListener("input", update);
  selection.listeners.push(update);
  update();
}
