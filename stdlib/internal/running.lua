-- What `recover` adds on a running system: the path given with --mounted, files that are still open, and
-- deletions that are still in memory.
local hash = require("hash")
local text = require("text")
local verdict = require("verdict")

local running = {}
running.__index = running

local MOST_NAMED = 10

-- A file of unknown place counts as the user's if it was deleted within so many seconds of the volume's last commit.
local LATELY = 3600

---@param volume fs
---@param scope string? the path that was given with --mounted
---@return table run its `now` is the time of the last commit, if there is one
function running.new(volume, scope)
  local run = setmetatable({ fs = volume, scope = scope, holders = {}, held = {} }, running)
  if scope or volume.unwritten_deletions[1] then
    run.now = volume.journal and volume.journal.last_time
  end
  for _, holder in ipairs(volume.holders) do
    run.holders[holder.inode] = run.holders[holder.inode] or holder
  end
  return run
end

-- A process holds only the inode's present file, and not those that had the inode before.
local function holder_of(self, file)
  local holder = self.holders[file.inode]
  return holder and file.generation == self.fs:inode(file.inode).generation and holder or nil
end

--- Gives every path that a file is known to have had, with the one by which a process knows it.
---@param file file
---@return string[]
function running:paths(file)
  local paths, holder = file.paths, holder_of(self, file)
  paths[#paths + 1] = holder and holder.path
  return paths
end

--- Whether a file may have lain within the scope, for all that is known. Deletion wipes an old file's name, and
--- then only its time speaks for it. That is not needed if the scope's own deletion is on record.
---@param file file
---@return boolean
function running:may_be_in_scope(file)
  if not self.scope then
    return true
  elseif file.outline or not file.path:find("^/_unlinked/") or (holder_of(self, file) or {}).path then
    return false
  end
  if self.scope_on_record == nil then
    local found, last = pcall(function() return self.fs:files(self.scope):last() end)
    self.scope_on_record = found and last ~= nil and not last.live and last.path_certain
  end
  local when = file.deleted or file.deleted_commit_time
  if self.scope_on_record or not self.now or when and self.now - when <= LATELY then
    return not self.scope_on_record
  end
  self.left_out = true
  return false
end

local function doubt(record, reason, confidence)
  if record.verdict == "intact" then
    record.verdict, record.reason, record.confidence = "unverified", reason, confidence
  end
end

-- Whether the disk has all that the process sees of the file; nil if that cannot be told.
local function up_to_date(holder, content)
  if not content or content.size ~= holder.size then
    return false
  elseif holder.sha256 then
    return hash.sha256(content) == holder.sha256
  end
  return not holder.recent or nil
end

--- If a process holds the file open, says so in its record, and checks the content against what the process sees.
---@param record table what `verdict.choose` gave
---@param file file
function running:note_holder(record, file)
  local holder = holder_of(self, file)
  if not holder then
    return
  end
  if holder.path and not record.path and not file.path_certain then
    record.path, record.path_certain = holder.path, true
  end
  local current = up_to_date(holder, record.content)
  if current and holder.sha256 then
    record.verdict, record.reason, record.confidence = "intact", "it is the same as the open file", nil
  elseif not current then
    doubt(record, current == nil and "part of it may be in memory only" or "part of it is in memory only", "low")
  end
  record.reason = ("%s; process %d (%s) holds it open"):format(record.reason, holder.pid, holder.command or "?")
  self.held[#self.held + 1] = { path = record.path or file.path, holder = holder }
end

--- Gives an iterator of the files whose deletion has not reached the disk: what to recover of each, and the file.
---@return fun(): table?, file?
function running:unwritten()
  local inodes, index = self.fs.unwritten_deletions, 0
  return function()
    index = index + 1
    local file = inodes[index] and self.fs:files(inodes[index]):last()
    if not file then
      return
    end
    local record, inode = verdict.choose(file), self.fs:inode(file.inode)
    record.state, record.type = "deleted", file.type
    record.path, record.path_certain = inode.path or file.path, inode.path_certain
    if file.type ~= "directory" then
      doubt(record, "its deletion had not reached the disk, so its last changes may not have either", "high")
    end
    self:note_holder(record, file)
    return record, file
  end
end

--- Names the processes that hold recovered files open, and says what the scope left out.
function running:summarise()
  if self.left_out then
    note("Files of unknown place that were deleted over an hour ago are left out. Give the mount point to see them.")
  end
  for index = 1, math.min(#self.held, MOST_NAMED) do
    local path, holder = self.held[index].path, self.held[index].holder
    note(("Process %d (%s) still has %s open. While it runs, %s is that file, with its newest content."):format(
      holder.pid, text.escape(holder.command or "?"), text.escape(path), holder.link))
  end
  if #self.held > MOST_NAMED then
    note(("%s held open; see their reasons."):format(
      #self.held == MOST_NAMED + 1 and "1 more file is" or text.number(#self.held - MOST_NAMED) .. " more files are"))
  end
end

return running
