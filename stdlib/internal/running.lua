-- What a running Linux knows of deletions beyond what its disk shows: files that are still open, and
-- deletions that are still in memory.
local hash = require("hash")
local text = require("text")
local verdict = require("verdict")

local running = {}
running.__index = running

local MOST_NAMED = 10

---@param volume fs
---@return table run
function running.new(volume)
  local run = setmetatable({ fs = volume, holders = {}, held = {} }, running)
  for _, holder in ipairs(volume.holders) do
    run.holders[holder.inode] = run.holders[holder.inode] or holder
  end
  return run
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
  local holder = self.holders[file.inode]
  if not holder or file.generation ~= self.fs:inode(file.inode).generation then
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

--- Names the processes that hold recovered files open.
function running:summarise()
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
