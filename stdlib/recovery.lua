--- The parts that all recovering recipes share: the record, the folder for each verdict, and the summary.
local text = require("text")

local recovery = {}

local VERDICTS = { "intact", "partial", "unverified", "overwritten", "zeroed", "lost" }
local FOLDERS = { intact = "files", partial = "doubtful", unverified = "doubtful" }
local ALL_FOLDERS = {
  intact = "files", partial = "doubtful", unverified = "doubtful", overwritten = "overwritten", zeroed = "zeroed",
}
local KEYS = {
  "inode", "generation", "path", "path_certain", "other_paths", "type", "size", "state", "verdict", "reason",
  "confidence", "damaged", "source", "sequence", "deleted", "deleted_commit_time", "deleted_sequence", "uid", "gid",
  "mode", "atime", "mtime", "ctime", "crtime", "target", "encrypted", "sha256", "output", "candidates",
}

local Run = {}
Run.__index = Run

--- Starts a run, and declares the keys of a recovered file's record.
---@param options { all: boolean?, shown: string[], extra: string[]?, fallback: table?, hash_later: boolean? } `all`
--- also writes what is overwritten or zeroed; `extra` lists further keys; `shown` and `fallback` are as for `columns`,
--- and `hash_later` is as for `out:save`
---@return table run has the methods `keep` and `summarise`, and keeps its own counts
function recovery.new(options)
  local keys = { shown = options.shown, fallback = options.fallback or {}, unpack(KEYS) }
  keys.fallback.deleted = "deleted_commit_time"
  for _, key in ipairs(options.extra or {}) do
    keys[#keys + 1] = key
  end
  columns(keys)
  local folders = options.all and ALL_FOLDERS or FOLDERS
  return setmetatable({
    folders = folders, hash_later = options.hash_later, counts = {}, others = 0, pieces = 0, written = 0, bytes = 0,
  }, Run)
end

function Run:keep(record, path, content, mtime)
  local verdict, kind = record.verdict, record.type
  local folder = self.folders[verdict]
  if kind and kind ~= "file" then
    self.others = self.others + 1
    if out and kind == "directory" and verdict == "intact" then
      out:folder(folder .. path, mtime)
    end
    return
  end
  if record.unnamed_as then -- it may be one of the files that are counted as lost
    self.pieces = self.pieces + 1
  else
    self.counts[verdict] = (self.counts[verdict] or 0) + 1
  end
  if folder and content and out then
    record.output, record.sha256 = out:save(folder .. path, content, mtime, self.hash_later)
  end
  if folder and content and (record.output or not out) then
    self.written, self.bytes = self.written + 1, math.min(self.bytes + content.size, 2 ^ 62)
  end
end

function Run:summarise(noun)
  local counts, others, written, bytes = self.counts, self.others, self.written, self.bytes
  local parts, total = {}, 0
  for _, verdict in ipairs(VERDICTS) do
    local count = counts[verdict] or 0
    counts[verdict], total = count, total + count
    if count > 0 then
      parts[#parts + 1] = text.number(count) .. " " .. verdict
    end
  end
  if total > 0 then
    note(("Found %s: %s."):format(text.count(total, noun), table.concat(parts, ", ")))
  end
  if others > 0 then
    note(("Also listed: %s."):format(others == 1 and "1 folder, link or special file"
      or text.number(others) .. " folders, links or special files"))
  end
  if written > 0 and out then
    local doubtful = counts.partial + counts.unverified + self.pieces
    note(("Wrote %s to %s%s; manifest.jsonl there gives each file's verdict and reason."):format(
      text.bytes(bytes), settings.output, doubtful == 0 and "" or counts.intact == 0 and ", under doubtful/"
      or ": what is intact under files/, the rest under doubtful/"))
  elseif written > 0 then
    note(("Nothing was written. Add -o DIR, on another disk, to recover %s (%s)."):format(
      text.count(written, "file"), text.bytes(bytes)))
  end
  counts.total = total + self.pieces
  return counts
end

local begun = {} -- by depth, so that a recipe which calls another keeps its own run

--- Starts a run as `new` does. The functions `recovery.keep` and `recovery.summarise` then work on that run.
---@param options table
function recovery.begin(options) begun[settings.depth] = recovery.new(options) end

--- Counts a file, writes it where its verdict says, and sets `output` and `sha256` in its record.
--- For a directory, it makes the folder. Links and devices are only recorded.
---@param record table has `type` and `verdict`
---@param path string where it goes, below the verdict's folder
---@param content content?
---@param mtime time?
function recovery.keep(record, path, content, mtime) begun[settings.depth]:keep(record, path, content, mtime) end

--- Prints how many files got each verdict, and where they went. Gives the count of files by verdict.
---@param noun string what a file is here, such as "deleted file"
---@return table<string, integer> counts with `total` for them all
function recovery.summarise(noun) return begun[settings.depth]:summarise(noun) end

return recovery
