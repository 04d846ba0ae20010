--- Turns changes into events. Side effects are left out: a deletion also zeroes the size, but gives only a `delete`.
local events = {}

--- Every kind of event.
---@type string[]
events.KINDS = {
  "create", "write", "truncate", "access", "chmod", "chown", "rename", "link", "unlink",
  "xattr", "flags", "backdate", "change", "delete", "seen",
}

-- Linux sets these by itself as a file grows.
local LAYOUT_FLAGS = { extents = true, indexed = true, inline_data = true, huge_file = true, bit22 = true }

local function chosen_flags(inode)
  local chosen = {}
  for _, flag in ipairs(inode.flags) do
    chosen[#chosen + 1] = not LAYOUT_FLAGS[flag] and flag or nil
  end
  return table.concat(chosen, ",")
end

local function attributes(inode)
  local values, names = {}, {}
  for attribute in inode:attributes() do
    names[#names + 1], values[attribute.name] = attribute.name, attribute.acl and table.concat(attribute.acl, ",")
      or attribute.value
  end
  return values, names
end

local function add(found, event, field, from, to, when)
  found[#found + 1] = { event = event, field = field, from = from, to = to, inode_time = when }
  return found[#found]
end

local function name_events(found, change, before, after)
  local gained, lost, when = change.gained, change.lost, after.ctime
  for index = 1, math.max(#gained, #lost) do
    local new, old = gained[index], lost[index]
    if new and old then
      local event = add(found, "rename", "path", old, new, when)
      event.path, event.old_path = new, old
    elseif before.links ~= after.links or old and change.source ~= "fast_commit" then
      -- With the count unchanged, a new name is left to unseen_rename. A fast commit may only have removed the folder.
      add(found, new and "link" or "unlink", nil, nil, nil, when).path = new or old
    end
  end
  -- The count changed, yet the name is not known.
  if #gained + #lost == 0 and before.links ~= after.links and after.type ~= "directory" then
    local kind = after.links > before.links and "link" or "unlink"
    local event = add(found, kind, "links", before.links, after.links, when)
    event.path, event.path_certain = "/_unlinked/inode-" .. after.inode, false
  end
end

-- Whether a write gave the file its mtime, rather than a program that set it. A write takes the time from the
-- clock, and so does ctime, which no program can set.
local function stamped_by_write(before, after)
  return after.mtime == after.ctime or before.ctime <= after.mtime and after.mtime <= after.ctime
end

-- The most that a commit follows the acts that it logs, in seconds, where it records no time of its own.
local COMMIT_DELAY = 600

-- The same for a read and the atime. A read leaves ctime as it is, so the commit bounds it instead.
local function stamped_by_read(change, before, after)
  local latest = change.time and change.time + 1 or after.ctime + COMMIT_DELAY
  -- An inode without a crtime has whole seconds, in which a program may set a time and leave ctime as it was.
  local unchanged = after.ctime == before.ctime and (after.crtime ~= nil or before.ctime <= after.atime)
  return unchanged or before.ctime <= after.atime and after.atime <= latest
end

-- Under delayed allocation a file gets its size long after the write, and by then tar may have set its mtime.
local function time_of_flush(inode)
  local mtime, ctime = inode.mtime, inode.ctime
  if mtime == ctime or inode.crtime and inode.crtime <= mtime and mtime <= ctime then
    return mtime
  end
  return ctime
end

local function time_of_write(before, after)
  if after.mtime == before.mtime then
    return time_of_flush(after)
  end
  return stamped_by_write(before, after) and after.mtime or after.ctime
end

local function content_events(found, before, after)
  local was, is = before.mtime, after.mtime
  if after.type == "directory" then
    return -- its size and mtime follow the events of what it holds
  elseif after.size < before.size then
    add(found, "truncate", "size", before.size, after.size, after.ctime)
  elseif after.size > before.size then
    add(found, "write", "size", before.size, after.size, time_of_write(before, after))
  elseif is ~= was and stamped_by_write(before, after) and after.ctime >= before.ctime then
    add(found, "write", "mtime", was, is, is)
  elseif is > was then
    add(found, "change", "mtime", was, is, after.ctime)
  end
end

-- The longest pause in the writing of a copy, and in the filling of a copied folder, in seconds.
local PAUSE = { file = 35, directory = 600 }

-- cp -p, tar and rsync make a file, fill it, and at once give it its original's times. Commits may fall in between.
local function fresh_copy(change, before, after)
  local pause, born = PAUSE[after.type] or PAUSE.file, before.crtime or before.atime
  local touched = after.atime == after.mtime and after.mtime.nanoseconds == 0 and before.crtime -- as by touch -d
  if touched or after.mtime >= born or after.ctime - before.mtime > pause then
    return false
  end
  local written, size = born, after.size
  for version in change:file():versions() do
    if version.ctime <= before.ctime and version.mtime ~= after.mtime then
      if version.mtime ~= version.ctime or version.mtime - written > pause then
        return false -- more happened to it than writing
      end
      written = version.mtime
    elseif version.mtime == after.mtime then
      size = math.max(size, version.size) -- the size may be logged a commit or two later
    else
      break
    end
  end
  return size > before.size or after.type ~= "file"
end

-- A time that lay ahead comes back to the present at the next write or read. That is no backdating.
local function set_back(change, before, after, field)
  local was, is = before[field], after[field]
  if not (was and is and is < was) then
    return false
  elseif after.ctime < before.ctime then
    -- Truncation stamps a file when it ends, and then again with the time at which it began.
    return after.mtime ~= after.ctime or before.ctime - after.ctime > 1
  end
  return not (field == "mtime" and stamped_by_write(before, after)
    or field == "atime" and stamped_by_read(change, before, after))
end

local TIMES = { "mtime", "atime", "ctime", "crtime" }

local function time_events(found, change, before, after)
  for _, field in ipairs(TIMES) do
    if set_back(change, before, after, field) then
      if not fresh_copy(change, before, after) then
        add(found, "backdate", field, before[field], after[field], after.ctime)
      end
      return
    end
  end
  if after.atime ~= before.atime and stamped_by_read(change, before, after) then
    add(found, "access", "atime", before.atime, after.atime, after.atime)
  end
end

local function without_setid(mode)
  return tonumber(mode:sub(1, 1)) % 2 .. mode:sub(2)
end

local function permission_events(found, before, after)
  local when, owned = after.ctime, before.uid ~= after.uid or before.gid ~= after.gid
  if owned then
    add(found, "chown", "owner", before.uid .. ":" .. before.gid, after.uid .. ":" .. after.gid, when)
  end
  -- A new owner drops setuid and setgid.
  if before.mode ~= after.mode and not (owned and after.mode == without_setid(before.mode)) then
    add(found, "chmod", "mode", before.mode, after.mode, when)
  end
  if chosen_flags(before) ~= chosen_flags(after) then
    add(found, "flags", "flags", chosen_flags(before), chosen_flags(after), when)
  end
  local was, old_names = attributes(before)
  local is, new_names = attributes(after)
  for _, name in ipairs(new_names) do
    if was[name] ~= is[name] then
      add(found, "xattr", name, was[name], is[name], when)
    end
  end
  for _, name in ipairs(old_names) do
    if not is[name] then
      add(found, "xattr", name, was[name], nil, when)
    end
  end
end

-- A name comes into sight without a further link. If nothing else accounts for the new ctime, the file came from a
-- folder of which the journal has no earlier copy. Fast commits leave out some creations, and so some first names.
local function unseen_rename(change, before, after)
  return change.gained[1] and before.ctime ~= after.ctime and before.mtime == after.mtime
    and before.source ~= "fast_commit"
end

-- Losing a name changes the inode. If it did not, the name was another file's, in a folder's copy from before a gap.
local function lost_anothers_name(change, before, after)
  return not change.gained[1] and not change.after_gap and before.links == after.links and before.ctime == after.ctime
end

local function differences(found, change, before, after)
  if not lost_anothers_name(change, before, after) then
    name_events(found, change, before, after)
  end
  content_events(found, before, after)
  time_events(found, change, before, after)
  permission_events(found, before, after)
  if #found == 0 and unseen_rename(change, before, after) then
    add(found, "rename", nil, nil, nil, after.ctime).path = change.gained[1]
  elseif #found == 0 and before.ctime ~= after.ctime and after.ctime ~= after.mtime then
    add(found, "change", "ctime", before.ctime, after.ctime, after.ctime)
  end
end

-- The events of a change that neither made nor deleted the file, and is not the first sight of it.
local function middle_events(change, before, after)
  local found = {}
  if before.ctime and (after.links > 0 or change:file().live or not after.dtime and after.size > before.size) then
    differences(found, change, before, after)
  end
  return found
end

-- Nearly all events are one of these, and a new table for each would double the time.
local CREATE, DELETE = { event = "create", field = "size" }, { event = "delete" }
local SEEN, FLUSH = { event = "seen", field = "size" }, { event = "write", field = "size" }

--- Calls `visit(event, change)` for each event of a change, as `events.of` gives them. This is quicker
--- than `events.of`, but you must not keep an event after `visit` returns.
---@param change change
---@param visit fun(event: table, change: change)
---@usage require("events").each(fs:changes():first(), emit)
function events.each(change, visit)
  local began, ended = change.began, change.ended
  if began and ended then
    visit({ event = "create", inode_time = change.after.crtime }, change)
  elseif began then
    local inode = change.after
    CREATE.to = inode.size
    CREATE.inode_time = inode.crtime or inode.ctime
    return visit(CREATE, change)
  end
  if ended then
    DELETE.inode_time = change:file().deleted
    return visit(DELETE, change)
  end
  local before, after, found = change.before, change.after, nil
  local changed = after and after.ctime
  if before and change.flushed then
    FLUSH.from, FLUSH.to, FLUSH.inode_time = before.size, after.size, time_of_flush(after)
    visit(FLUSH, change)
  elseif changed and before then
    found = middle_events(change, before, after)
  elseif changed then
    SEEN.to, SEEN.inode_time = after.links > 0 and after.size or nil, changed
    visit(SEEN, change)
    if change.lost[1] then
      found = {}
      name_events(found, change, after, after)
    end
  end
  for index = 1, found and #found or 0 do
    visit(found[index], change)
  end
end

--- The events that make up a change. Each has `event` and, where they apply, `field`, `from`, `to`, `inode_time`,
--- `path` and `old_path`; `emit(event, change)` fills in the rest.
---@param change change
---@return table[] events
---@usage require("events").of(fs:changes():first())
function events.of(change)
  local found = {}
  events.each(change, function(event)
    local copy = {}
    for key, value in pairs(event) do
      copy[key] = value
    end
    found[#found + 1] = copy
  end)
  return found
end

return events
