local args = recipe {
  summary = "List the logins in wtmp and btmp, deleted copies included",
  description = [[
It reads rotated and compressed logs, deleted ones, and earlier versions. Each login is listed once. One whose
state is not live is in no log that still exists: its log was rotated away, emptied or edited.
The SQLite file of wtmpdb, which newer systems keep instead, is not read.]],
  example = [[
extlab run logins disk.img
extlab run logins disk.img --user root --after 2026-12-01]],
  tags = { "logs" },
  arguments = {
    { name = "user", many = true, help = "only the logins of this user" },
    { name = "after", type = "time", help = "only those from this time on" },
    { name = "before", type = "time", help = "only those before this time" },
    { name = "path", type = "glob", many = true, help = "the logs, if they are not named wtmp* or btmp*" },
  },
}

local binary = require("binary")
local compress = require("compress")
local contents = require("internal.contents")
local filter = require("filter")
local iter = require("iter")
local text = require("text")
local time = require("time")

if settings.at then
  misuse("every version is read; leave out --at")
end

-- struct utmp of utmp(5). Most machines keep its times in 32 bits, for the sake of older programs; arm64 and s390x
-- do not. `high` is the half of a 64-bit number that is zero.
local HEAD = "type:i2 x2 pid:i4 line:c32 x4 user:c32 host:c256 x4 "
local LAYOUTS = {
  "< " .. HEAD .. "x4 seconds:I4 microseconds:I4 x36",
  "< " .. HEAD .. "x8 seconds:I4 high:I4 microseconds:I4 x44",
  "> " .. HEAD .. "x4 seconds:I4 microseconds:I4 x36",
  "> " .. HEAD .. "x8 high:I4 seconds:I4 x4 microseconds:I4 x40",
}
local RUN_LEVEL, BOOT, LOGIN_PROMPT, USER_PROCESS, DEAD_PROCESS, LAST_TYPE = 1, 2, 6, 7, 8, 9
local SAMPLE = 64

-- Gives a record of the log, or nil if these bytes are none.
local function decode(layout, bytes)
  local entry = binary.decode(layout, bytes)
  if entry.type >= 1 and entry.type <= LAST_TYPE and entry.seconds > 0 and entry.microseconds < 1e6
    and (entry.high or 0) == 0 and entry.pid >= 0
  then
    for _, key in ipairs { "line", "user", "host" } do
      entry[key] = entry[key]:match("^%Z+")
    end
    return entry
  end
end

-- The layout under which most of the first records make sense.
local function layout_of(log)
  local best, most = nil, 0
  for _, layout in ipairs(LAYOUTS) do
    local size, sound = binary.size(layout), 0
    for offset = 0, math.min(SAMPLE * size, log.size - size), size do
      sound = sound + (decode(layout, log:read(offset, size)) and 1 or 0)
    end
    if sound > most then
      best, most = layout, sound
    end
  end
  return best
end

local function event_of(entry, failures)
  if failures and (entry.type == LOGIN_PROMPT or entry.type == USER_PROCESS) then
    return "failed"
  elseif entry.type == RUN_LEVEL then
    return entry.user == "shutdown" and "shutdown" or nil
  end
  return ({ [BOOT] = "boot", [USER_PROCESS] = "login", [DEAD_PROCESS] = "logout" })[entry.type]
end

local events, seen, logs = {}, {}, 0

local function read_records(found, log, layout, path)
  local size, packed, failures = binary.size(layout), log ~= found.content, path:find("btmp[^/]*$")
  local blank, wiped = ("\0"):rep(size), 0
  for offset = 0, log.size - size, size do
    local bytes = log:read(offset, size)
    local entry = not seen[bytes] and decode(layout, bytes)
    local event = entry and event_of(entry, failures)
    local verdict = event and contents.verdict(found, not packed and offset, size)
    wiped = wiped + (bytes == blank and 1 or 0)
    if event and verdict ~= "overwritten" then
      seen[bytes] = true
      events[#events + 1] = {
        time = time.parse(("@%d.%06d"):format(entry.seconds, entry.microseconds)), event = event,
        user = entry.user, line = entry.line, host = entry.host, pid = entry.pid, state = found.state,
        verdict = verdict, path = path, inode = (found.file or found.version).inode, offset = offset,
      }
    end
  end
  if wiped > 0 and found.state == "live" then
    warn(("%s has %s of zeros, as a crash or a log cleaner leaves"):format(
      text.escape(path), text.count(wiped, "record")))
  end
end

local function read_log(found)
  local log, path = found.content, (found.file or found.version).path
  local format = compress.detect(log)
  if format and format ~= "zip" and format ~= "tar" then
    log = compress.open(log, format, 2 ^ 30)
  end
  local layout = log.size <= 4 * image.size + 2 ^ 30 and layout_of(log) -- a damaged inode can claim any size
  if layout then
    logs = logs + 1
    read_records(found, log, layout, path)
  elseif log.size > 0 and contents.verdict(found) ~= "overwritten" then
    warn(text.escape(path) .. " (" .. found.state .. ") holds no login records")
  end
end

local is_log = filter.new { path = #args.path > 0 and args.path or { "[wb]tmp", "[wb]tmp[.-]*" } }
contents.live(#args.path == 0 and fs:find("/var/log") and "/var/log" or "/", is_log, read_log)
contents.past(is_log, read_log)

columns {
  "time", "event", "user", "line", "host", "pid", "state", "verdict", "path", "inode", "offset",
  shown = { "time", "event", "user", "line", "host", "state", "verdict", "path" },
}
local in_range = filter.new { after = args.after, before = args.before }
local function is_wanted(event)
  return in_range(event.path, nil, event.time)
    and (#args.user == 0 or iter.filter(args.user, function(user) return user == event.user end):first())
end

local on_line, count, gone = {}, 0, 0
for event in iter.sort(events, "time") do
  -- A logout names only its terminal.
  if event.event == "boot" then
    on_line = {}
  elseif event.line and event.event == "login" then
    on_line[event.line] = event.user
  elseif event.line and event.event == "logout" then
    event.user, on_line[event.line] = event.user or on_line[event.line], nil
  end
  if is_wanted(event) then
    count, gone = count + 1, gone + (event.state == "live" and 0 or 1)
    emit(event)
  end
end
note(logs == 0 and "Found no wtmp or btmp with records in it, live or deleted."
  or ("Found %s in %s; %s in no live log."):format(
    text.count(count, "record"), text.count(logs, "log"), gone == 1 and "1 is" or text.number(gone) .. " are"))
