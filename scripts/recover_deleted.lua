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

-- Writes and emits what the verdict module chose. path is where it goes in the output folder.
local function report(record, path, file)
  local version, content, wiped = record.version, record.content, record.wiped
  if content then
    record.size, record.damaged = content.size, content.damaged
  end
  if wiped then -- what deletion leaves alone
    record.mode, record.atime, record.crtime = wiped.mode, wiped.atime, wiped.crtime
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

-- An earlier content is written as NAME@SEQUENCE.EXT.
local function report_earlier(record, file)
  local version = record.version
  local stem, extension = version.path:match("^(.*[^/])(%.[^./]+)$")
  record.state, record.type, record.path = "earlier", "file", version.path
  report(record, ("%s@%s%s"):format(stem or version.path, version.sequence or "disk", extension or ""), file)
end

local fallen_back = 0

local function recover(file)
  local record = verdict.choose(file)
  record.state, record.type = "deleted", file.type
  report(record, file.path, file)
  if record.earlier and not args.versions then
    fallen_back = fallen_back + 1
    report_earlier(record.earlier, file)
  end
end

local function recover_earlier(file, wanted)
  for version, content in verdict.earlier(file) do
    if wanted(version.path, file.inode, version.mtime) then
      local record = { version = version, content = content }
      record.verdict, record.reason, record.confidence = verdict.judge(content)
      report_earlier(record, file)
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
    note("Zeroed files read as zeros here. A discard (TRIM) does that, and so does a copy that leaves out free"
      .. " blocks, as e2image makes: if this image is a copy, try the disk that it came from.")
  end
  if fallen_back > 0 then
    note(("For %s whose last content is not on the disk, an earlier one is given, as NAME@SEQUENCE."):format(
      text.count(fallen_back, "file")))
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
advise(run:summarise((args.versions or fallen_back > 0) and "file" or "deleted file"), passed_over)
