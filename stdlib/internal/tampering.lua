--- Finds the changes to files that an examiner wants to see. `internal.innocent_acts` explains many of them.
local events = require("events")
local text = require("text")

local tampering = {}

local TIMES = { "mtime", "atime", "ctime", "crtime" }

-- An mtime before the file's creation is no sign by itself: cp -p and tar make those. The journal must show the step.
local function backdated(change, before, after)
  local went_back = false -- this quick test spares nearly all changes the search for their events
  for _, field in ipairs(TIMES) do
    local was, is = before[field], after[field]
    went_back = went_back or was and is and is < was
  end
  for _, event in ipairs(went_back and events.of(change) or {}) do
    if event.event == "backdate" then
      return {
        finding = "backdate", field = event.field, from = event.from, to = event.to,
        reason = ("%s went back from %s to %s"):format(event.field, event.from.short, event.to.short),
      }
    end
  end
end

local SAMPLE = 1024 -- bytes; so many random ones take about 251 of the 256 values

local function random(sample)
  local seen, values = {}, 0
  for at = 1, #sample do
    local byte = sample:sub(at, at)
    values, seen[byte] = values + (seen[byte] and 0 or 1), true
  end
  return values >= 240
end

-- shred flushes each pass, so its commit follows its write by no more than so many seconds, and bytes a second.
local FLUSH_SECONDS, SLOW_DISK = 3, 10e6

-- shred overwrites the rest of the last block too, so a file that it does not remove is left that much longer.
-- Linux logs the same size after an append that it has yet to flush, but then the block still ends in zeros.
local function filled_to_block_end(change, before, after, block_size)
  local spare = -before.size % block_size
  if spare == 0 or after.size ~= before.size + spare or after.encrypted then
    return false
  end
  if change.time and change.time - after.mtime > FLUSH_SECONDS + after.size / SLOW_DISK then
    return false
  end
  local file = change:file()
  local last = file:last_linked()
  local content = last and last.size == after.size and last:content()
  if not content or content.blocks * block_size ~= after.size or content.reused_blocks > 0 then
    return false
  elseif content.zeroed then
    return file.live -- as after shred -z; a deleted file's blocks may have been discarded
  end
  local tail = content:read(after.size - SAMPLE, SAMPLE)
  return tail:sub(-math.min(spare, 8)):find("[^%z]") and random(tail) and random(content:read(0, SAMPLE))
end

local function shredded(change, before, after, block_size)
  if change.shredded then
    return {
      finding = "shredded", path = change.lost[1],
      reason = "it was emptied and renamed to ever shorter runs of zeros, as shred -u does after overwriting a file",
    }
  elseif before and filled_to_block_end(change, before, after, block_size) then
    return {
      finding = "shredded", field = "size", from = before.size, to = after.size,
      reason = "it grew to just the end of its last block and holds random bytes or zeros, as after shred",
    }
  end
end

local LOG_NAMES = { "[/._]log$", "%.log%.%d+$", "/syslog$", "/messages$", "/secure$", "/[wb]tmp$", "/lastlog$" }
-- Databases and systemd give back space at the end of their files, even in a folder of logs.
local SHRINK_BY_THEMSELVES = { "%.journal~?$", "%.db$", "%.sqlite3?$", "%-wal$", "%-shm$", "%-journal$" }

local function matches(path, patterns)
  for _, pattern in ipairs(patterns) do
    if path:find(pattern) then
      return true
    end
  end
  return false
end

local function emptied_log(change, before, after)
  if after.size >= before.size or after.links == 0 then
    return nil
  end
  local path = change.path
  local among_logs = path:find("/logs?/") and not matches(path, SHRINK_BY_THEMSELVES)
  -- Elsewhere a shorter file is no sign: a shell trims its history, and each build rewrites its log.
  if among_logs or after.size == 0 and (matches(path, LOG_NAMES) or path:find("[._]history$")) then
    return {
      finding = "emptied_log", field = "size", from = before.size, to = after.size,
      reason = ("a log of %s was %s"):format(
        text.count(before.size, "byte"), after.size == 0 and "emptied" or "cut to " .. text.count(after.size, "byte")),
    }
  end
end

-- Without the group's right to execute, the setgid bit asks for locking instead.
local function privilege(mode)
  if mode >= "4000" then
    return "setuid"
  end
  return mode >= "2000" and mode:find("^..[1357]") and "setgid" or nil
end

local function new_setuid(change)
  local before, after = change.before, change.after
  local bit = after and privilege(after.mode)
  local had = before and privilege(before.mode)
  if not bit or not (before or change.began) or had == "setuid" or had == bit then
    return nil
  end
  local whom = bit == "setuid" and "user " .. after.uid or "group " .. after.gid
  return {
    finding = "setuid", field = "mode", from = before and before.mode, to = after.mode,
    reason = ("it %s %s, and so runs as %s"):format(before and "became" or "was created", bit, whom),
  }
end

--- Calls `visit(finding, change)` for each suspect change on a volume, in order.
---@param volume fs
---@param visit fun(finding: table, change: change)
function tampering.each(volume, visit)
  local block_size = volume.superblock.block_size
  local function report(finding, change)
    if finding then
      visit(finding, change)
    end
  end
  for change in volume:changes() do
    -- Most changes only make or delete a file, and their inodes need not be read.
    local after = not (change.began or change.ended) and change.after
    local before = after and change.before
    if before then
      report(backdated(change, before, after), change)
    end
    if after and change.type == "file" then
      report(shredded(change, before, after, block_size), change)
      report(before and emptied_log(change, before, after), change)
    end
    if change.setid and change.type == "file" then
      report(new_setuid(change), change)
    end
  end
end

return tampering
