--- The innocent explanations for suspect changes to files: what tar, rsync, cp, logrotate and overlayfs do.
local text = require("text")

local innocent_acts = {}

-- In seconds: the longest that a program takes to write a copy, to flush it, and to go from one call to the next.
local COPYING, FLUSHING, AT_ONCE = 600, 35, 1

-- Old inodes do not record their creation. The ctime with which they are first seen is the nearest to it.
local function birth_of(inode)
  return inode.crtime or inode:file():versions():first().ctime
end

local function kept_older_time(inode)
  return inode.mtime < birth_of(inode)
end

local function as_by_touch(inode)
  return inode.crtime and inode.atime == inode.mtime and inode.mtime.nanoseconds == 0
end

local function marked_by_overlayfs(inode)
  for attribute in inode:attributes() do
    if attribute.name:find("^trusted%.overlay%.") or attribute.name:find("^user%.overlay%.") then
      return true
    end
  end
  return false
end

local function holds_only_copies(folder)
  for child in folder:children() do
    if not kept_older_time(child) then
      return false
    end
  end
  return true
end

-- A copier sets a folder's times last, since filling the folder changes them.
local function restored_folder(before, after)
  if after.atime >= before.atime then
    return "tar and rsync give a folder or a symlink its original's mtime, and leave its atime"
  elseif after.type ~= "directory" or after.ctime - before.ctime > COPYING then
    return nil
  elseif marked_by_overlayfs(after) then
    return "overlayfs gives a folder back its times after it copies a file up"
  elseif after.ctime - birth_of(after) <= COPYING and holds_only_copies(after) then
    return "it is a new folder of copies, and cp -a gives it its original's times"
  end
end

local COMPRESSED = { gz = true, bz2 = true, xz = true, zst = true, lz4 = true, lzma = true, lz = true, Z = true }

local function compressed(name)
  return COMPRESSED[name:match("%.(%w+)$") or ""]
end

-- A program that flushes its copy before it sets the times puts a commit between the two.
local function finished_copy(change, before, after)
  local pause = after.ctime - before.mtime
  if pause > FLUSHING or pause < 0 or after.ctime - birth_of(after) > COPYING then
    return nil
  end
  local former_path = change.lost[1] or change.path
  if before.links == 0 or marked_by_overlayfs(after) and not marked_by_overlayfs(before) then
    return "overlayfs flushes the file that it copies up, and then gives it the times of the lower one"
  elseif former_path:find("/%.[^/]+%.%w%w%w%w%w%w$") then
    return "rsync writes a copy under such a temporary name, and then gives it its original's times"
  elseif compressed(change.path) then
    return "logrotate and compressors give a file that they have just written its original's times"
  end
  local set_up = #change.gained > 0 or before.mode ~= after.mode or before.uid ~= after.uid or before.gid ~= after.gid
  if set_up and pause <= AT_ONCE and not as_by_touch(after) then
    return "it got its times with its name, mode or owner as soon as it was written, as a copy does"
  end
end

local function had_atime(change, atime)
  return change:file():versions():filter(function(version)
    return version.atime == atime and version.ctime < change.after.ctime
  end):first() ~= nil
end

local function backdate(finding, change, volume)
  local before, after = change.before, change.after
  if after.ctime < before.ctime then -- setting a time moves ctime forward
    return volume.needs_replay and (before.source == "disk" or after.source == "disk")
      and "ctime went back too, and after a crash the disk may be older or newer than the journal's copy" or nil
  elseif finding.field == "atime" and had_atime(change, after.atime) then
    return "only its atime went back, to what it was before a read, as tar --atime-preserve leaves it"
  elseif after.type == "file" then
    return finished_copy(change, before, after)
  end
  return restored_folder(before, after)
end

-- A rotated log has a number or a date after this part of its name.
local function stem_of(name)
  return name:match("^(.-)[-._]%d")
end

-- Indexes the files that the journal saw created. `copies` counts, for each second, those that kept an older mtime.
-- `rotated` lists by their stem those that may be the copy of a log.
local function index_births(volume)
  local copies, rotated = {}, {}
  for change in volume:changes() do
    local first = change.began and change.type == "file" and change.after
    if first then
      local born, last = birth_of(first), change:file():last_linked() or first
      local second, name = tostring(born.seconds), change.path:match("[^/]*$")
      copies[second] = (copies[second] or 0) + (kept_older_time(last) and 1 or 0)
      local stem = not compressed(name) and stem_of(name)
      if stem then
        rotated[stem] = rotated[stem] or {}
        table.insert(rotated[stem], { born = born, name = name, size = last.size, written = last.mtime })
      end
    end
  end
  return { copies = copies, rotated = rotated }
end

-- A log may grow a little between its copying and its emptying.
local LEAST_COPIED = 0.9

local function emptied_log(change, births)
  local name, emptied, before = change.path:match("[^/]*$"), change.after.ctime, change.before
  for _, stem in ipairs { stem_of(name) or name, name:match("^(.+)%.%w+$") } do
    for _, copy in ipairs(births().rotated[stem] or {}) do
      local just_before = copy.born <= emptied and emptied - copy.born <= COPYING
      local complete = copy.size >= LEAST_COPIED * before.size and before.mtime - copy.written <= AT_ONCE
      if just_before and complete and not copy.used then
        copy.used = true -- it does not account for a second emptying
        return ("it had just been copied to %s, as logrotate's copytruncate does"):format(text.escape(copy.name))
      end
    end
  end
end

local OTHER_COPIES = 2 -- so many files beside it make an archive or a tree, and not one planted file

local function setuid(change, births)
  local after, born = change.after, birth_of(change.after)
  local last = change:file():last_linked() or after
  if change.began and marked_by_overlayfs(last) and kept_older_time(last) then
    return "overlayfs copied it up with the mode of the lower file"
  end
  local path = change:file().path -- its last, since rsync may stage it in a hidden folder
  local out_of_place = path:find("/tmp/") or path:find("/%.[^/]*/")
  if out_of_place or after.ctime - born > FLUSHING or not kept_older_time(last) then
    return nil
  end
  local others = -1
  for second = born.seconds - 2, born.seconds + 2 do
    others = others + (births().copies[tostring(second)] or 0)
  end
  if others >= OTHER_COPIES then
    return ("it came with %d other files that kept older times, as from an archive or a package"):format(others)
  end
end

--- Makes a judge of what `internal.tampering` finds. It gives the innocent explanation of a finding, or nil.
---@param volume fs
---@return fun(finding: table, change: change): string?
function innocent_acts.of(volume)
  local index
  local function births()
    index = index or index_births(volume)
    return index
  end
  return function(finding, change)
    if finding.finding == "backdate" then
      return backdate(finding, change, volume)
    elseif finding.finding == "emptied_log" then
      return emptied_log(change, births)
    elseif finding.finding == "setuid" then
      return setuid(change, births)
    end
  end
end

return innocent_acts
