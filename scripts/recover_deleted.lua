-- Deleting a file wipes the block map in its inode, but the journal keeps older copies of that inode.
-- This is the procedure of Narváez (2007), for every deleted file at once.
local args = recipe {
  summary = "Recover deleted files, with their paths and a verdict on each",
  description = [[
Without -o it only lists what it would recover. With -o, intact files go to DIR/files and
doubtful ones to DIR/doubtful; DIR/manifest.jsonl says what became of each, and why.]],
  example = [[
extlab recover demo:ext4
extlab recover demo:ext4 -o recovered --path '*.csv'
extlab recover demo:ext3 --explain]],
  arguments = {
    { name = "path", type = "glob", many = true, help = "only files at or below a path that matches" },
    { name = "inode", type = "integer", many = true, help = "only files that had this inode" },
    { name = "after", type = "time", help = "only files deleted at or after this time" },
    { name = "before", type = "time", help = "only files deleted before this time" },
    { name = "versions", type = "boolean", help = "also each earlier version of any file, live ones too" },
    { name = "all", type = "boolean", help = "also write files that are overwritten or zeroed" },
    { name = "explain", type = "boolean", help = "show the steps from each inode to its verdict" },
  },
}

local explain = require("internal.explain")
local filter = require("filter")
local reach = require("reach")
local recovery = require("recovery")
local text = require("text")
local verdict = require("verdict")

local shown = { "verdict", "type", "size", "deleted", "inode", "path" }
if args.explain then
  shown = {}
elseif args.versions then
  shown = { "verdict", "state", "type", "size", "mtime", "sequence", "inode", "path" }
end
local run = recovery.new { all = args.all, shown = shown, extra = args.explain and { "explanation" } or nil }

-- Which copy? The last that still had a link: later ones show the file being taken apart. Failing that, an
-- inode with no link may still have its map: on ext2, inline, or while the file was held open.
local function last_whole_version(file)
  local linked, unlinked, wiped
  for version in file:versions() do
    if version.links > 0 then
      linked = version
    elseif not linked and version.size > (unlinked and unlinked.size or 0) then
      unlinked = version
    else
      wiped = version
    end
  end
  return linked or unlinked, wiped
end

-- If one deleted file reads as all zeros, the device discards freed blocks, and zeros in any other are suspect.
local discards
local function discarded()
  if discards == nil then
    discards = false
    for file in fs:deleted() do
      local version = file.type == "file" and last_whole_version(file)
      discards = discards or version and version:content().zeroed or false
    end
  end
  return discards
end

local function report(record, path, file, version, content)
  if content then
    record.size, record.damaged = content.size, content.damaged
    record.verdict, record.reason = verdict.judge(content, discarded)
  end
  run:keep(record, path, content, version and version.mtime)
  if args.explain then
    record.explanation = explain.steps(file, version, content, record)
    if settings.format == "table" then
      explain.show(record.path or file.path, record.explanation)
    end
  end
  emit(record, record.state == "deleted" and file or nil, version)
end

-- No copy of the inode has a map. Its freed extent or indirect blocks may; the size is then a guess.
local function recover_remnant(record, file, wiped)
  local content = file:remnant()
  if content then
    content, record.source = content:cut(content:measure() or content.trimmed_size), "remnant"
  else
    record.verdict, record.source = "lost", wiped and wiped.source or "name"
    record.reason = wiped and "no copy of its inode from before the deletion is left" or "only its name is left"
  end
  if wiped then -- what deletion leaves alone
    record.mode, record.atime, record.crtime = wiped.mode, wiped.atime, wiped.crtime
  end
  report(record, file.path, file, nil, content)
end

local function recover(file)
  local record = { state = "deleted", type = file.type }
  local version, wiped = last_whole_version(file)
  if not version then
    return recover_remnant(record, file, wiped)
  elseif record.type == "directory" then
    record.verdict, record.reason = "intact", "its inode survives"
    return report(record, file.path, file, version)
  end
  report(record, file.path, file, version, version:content())
end

-- A commit in the middle of a write logs a state that no reader of the file ever saw.
local function half_written(content, later)
  return content.size <= later.size and table.concat(content.doubts, " "):find("pending")
end

-- Each content that a file had before its last, newest first, as NAME@SEQUENCE.EXT.
local function recover_earlier(file, wanted)
  local versions = {}
  for version in file:versions() do
    versions[#versions + 1] = version
  end
  local last = last_whole_version(file)
  local later = last and #versions > 1 and last:content()
  for index = #versions, 1, -1 do
    local version = versions[index]
    local content = later and version.size > 0 and version:content()
    if content and not content:same(later) and not half_written(content, later)
      and (version.links > 0 or version.size > last.size) then
      later = content
      if wanted(version.path, file.inode, version.mtime) then
        local stem, extension = version.path:match("^(.*[^/])(%.[^./]+)$")
        local path = ("%s@%s%s"):format(stem or version.path, version.sequence or "disk", extension or "")
        report({ state = "earlier", type = "file", path = version.path }, path, file, version, content)
      end
    end
  end
end

local function advise(counts, passed_over)
  if counts.total == 0 and passed_over > 0 then
    note(("No file matches. Run without the filters to see all %s."):format(text.count(passed_over, "deletion")))
  elseif counts.total == 0 then
    note("No deleted file was found: no inode in the journal or in the tables shows a deletion.")
  end
  note(reach.describe(fs))
  if counts.lost > 0 or counts.total == 0 and passed_over == 0 then
    note("The content of lost or forgotten files may still lie in free space: try `extlab carve free`.")
  end
  if counts.total == 0 and passed_over == 0 and not (fs.journal and fs.journal.first_sequence) then
    note("If the volume was reformatted or damaged, try `extlab carve inodes`.")
  end
  if counts.total == 0 and not args.versions then
    note("For a file that was emptied or overwritten, not deleted, try --versions.")
  end
  if counts.zeroed > 0 then
    note("Zeroed files were discarded (TRIM) by the device; only an older image or a backup has them.")
  end
end

local wanted, filtering = filter.new(args)
local passed_over = 0
for file in fs:deleted() do
  if not filtering or wanted(file.paths, file.inode, file.deleted or file.deleted_commit_time) then
    recover(file)
  else
    passed_over = passed_over + 1
  end
end
if args.versions then
  for file in fs:files() do
    if file.type == "file" then
      recover_earlier(file, wanted)
    end
  end
end
advise(run:summarise(args.versions and "file" or "deleted file"), passed_over)
