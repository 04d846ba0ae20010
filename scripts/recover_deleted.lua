-- Deleting a file wipes the block map in its inode, but the journal keeps older copies of that inode.
-- This is the procedure of Narváez (2007), for every deleted file at once. A file that the journal
-- has forgotten is sought in free space instead, by the module inference.
local args = recipe {
  summary = "Recover deleted files, with their paths and a verdict on each",
  description = [[
Without -o it only lists what it would recover. With -o, intact files go to DIR/files and
doubtful ones to DIR/doubtful; DIR/manifest.jsonl says what became of each, and why.
Files that the journal has forgotten are inferred from free space. Those whose names are
not sure enough go to DIR/doubtful/_unnamed.]],
  example = [[
extlab recover demo:ext4
extlab recover demo:ext4 -o recovered --path '*.csv'
extlab recover demo:ext3 --explain]],
  arguments = {
    { name = "path", type = "glob", many = true, help = "only files at or below a path that matches" },
    { name = "inode", type = "integer", many = true, help = "only files that had this inode" },
    { name = "after", type = "time", help = "only files deleted at or after this time" },
    { name = "before", type = "time", help = "only files deleted before this time" },
    { name = "containing", help = "only files that have this text, in any case, also if it is packed" },
    { name = "deep", type = "boolean", help = "read all free space, not only that around the deletions" },
    { name = "no_infer", type = "boolean", help = "leave free space alone: only files whose maps survive" },
    { name = "hashes", type = "file", help = "names and hashes of the lost files, as sha256sum writes them" },
    { name = "versions", type = "boolean", help = "also each earlier version of any file, live ones too" },
    { name = "all", type = "boolean", help = "also what is overwritten or zeroed, and with --path what has no name" },
    { name = "explain", type = "boolean", help = "show the steps from each inode to its verdict" },
  },
}

local explain = require("internal.explain")
local filter = require("filter")
local old_files = require("internal.old_files")
local reach = require("reach")
local recovery = require("recovery")
local running = require("internal.running")
local scan = require("internal.scan")
local text = require("text")
local verdict = require("verdict")

if args.no_infer and (args.deep or args.hashes) then
  misuse("--deep and --hashes are for inference; leave out --no-infer")
elseif args.containing == "" then
  misuse("--containing needs some text")
end

local wanted, filtering = filter.new(args, settings.scope)
local wanted_in_any_folder = filter.new(args)
local wanted_anywhere = filter.new { inode = args.inode, after = args.after, before = args.before }
local live = running.new(fs, settings.scope)
local passed_over = 0

local function is_wanted(file)
  if not filtering then
    return true
  end
  local test = settings.scope and live:may_be_in_scope(file) and wanted_in_any_folder or wanted
  return test(live:paths(file), file.inode, file.deleted or file.deleted_commit_time, file.outline)
end

local old = not args.no_infer and not settings.at and old_files.infer(fs, args, is_wanted, function(file)
  return wanted_anywhere({}, file.inode, file.deleted or file.deleted_commit_time) and live:may_be_in_scope(file)
end)

local shown = { "verdict", "type", "size", "deleted", "inode", "path" }
if args.explain then
  shown = {}
elseif args.versions then
  shown = { "verdict", "state", "type", "size", "mtime", "sequence", "inode", "path" }
end
if old and #shown > 0 then
  table.insert(shown, 2, "confidence")
end
local run = recovery.new {
  all = args.all, shown = shown, fallback = { path = "unnamed_as" }, hash_later = true,
  extra = { "unnamed_as", "outline", args.explain and "explanation" or nil },
}

-- Writes and emits what the verdict module chose. path is where it goes in the output folder.
-- The keys `size` and `damaged` come from the content.
local function report(record, path, file)
  local version, content, wiped = record.version, record.content, record.wiped
  if args.containing and not (content and scan.contains(content, args.containing)) then
    passed_over = passed_over + 1
    return
  end
  if wiped then -- what deletion leaves alone
    record.mode, record.atime, record.crtime = wiped.mode, wiped.atime, wiped.crtime
  end
  if file and not file.path_certain then
    record.outline = file.outline
  end
  run:keep(record, path, content, version and version.mtime)
  if old then
    old:count(record)
  end
  if args.explain then
    record.explanation = explain.steps(file, version, content, record)
    if settings.format == "table" then
      explain.show(record.path or record.unnamed_as or file.path, record.explanation)
    end
  end
  emit(record, content, record.state == "deleted" and file or nil, version)
end

-- An earlier content is written as NAME@SEQUENCE.EXT.
local function report_earlier(record, file)
  local version = record.version
  local stem, extension = version.path:match("^(.*[^/])(%.[^./]+)$")
  record.state, record.type, record.path = "earlier", "file", version.path
  report(record, ("%s@%s%s"):format(stem or version.path, version.sequence or "disk", extension or ""), file)
end

local fallen_back, lost_folders = 0, {}

local function recover(file)
  local record = verdict.choose(file)
  if old then
    record = old:improve(file, record)
    if not record then
      return
    end
    lost_folders[#lost_folders + 1] = out and file.type == "directory" and record.verdict == "lost" and file or nil
  end
  record.state, record.type = "deleted", file.type
  live:note_holder(record, file)
  report(record, record.path or file.path, file)
  if record.earlier and not args.versions then
    fallen_back = fallen_back + 1
    report_earlier(record.earlier, file)
  end
end

local function recover_earlier(file)
  for version, content in verdict.earlier(file) do
    if wanted(version.path, file.inode, version.mtime) then
      local record = { version = version, content = content }
      record.verdict, record.reason, record.confidence = verdict.judge(content)
      report_earlier(record, file)
    end
  end
end

local function advise(counts)
  live:summarise()
  if counts.total == 0 and passed_over > 0 and settings.scope then
    note(("No file matches. Give the mount point and no filters to see all %s."):format(
      text.count(passed_over, "deletion")))
  elseif counts.total == 0 and passed_over > 0 then
    note(("No file matches. Run without the filters to see all %s."):format(text.count(passed_over, "deletion")))
  elseif counts.total == 0 then
    note("No deleted file was found: no inode in the journal or in the tables shows a deletion.")
  end
  note(reach.describe(fs))
  if old then
    old:summarise()
  elseif args.no_infer and counts.lost > 0 then
    note("The content of lost files may still lie in free space: leave out --no-infer.")
  elseif counts.total == 0 and passed_over == 0 then
    note("Files whose inodes were used again may still lie in free space: try --deep.")
  end
  if counts.total == 0 and passed_over == 0 and not (fs.journal and fs.journal.first_sequence) then
    note("If the volume was reformatted or damaged, try `extlab carve inodes`.")
  end
  if counts.total == 0 and #args.path > 0 then
    old_files.mention_wiped_names(fs)
  end
  if counts.total == 0 and not args.versions and not args.containing then
    note("For a file that was emptied or overwritten, not deleted, try --versions, or --containing TEXT.")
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

for record, file in live:unwritten() do
  if wanted(record.path, file.inode, live.now) then
    report(record, record.path, file)
  end
end
for file in fs:deleted() do
  if is_wanted(file) then
    recover(file)
  else
    passed_over = passed_over + 1
  end
end
if old then
  old:each_unnamed(filtering, filter.new({ path = args.path }, settings.scope), report)
  for _, folder in ipairs(args.containing and {} or lost_folders) do
    if old:keeps(folder) then
      out:folder("doubtful" .. folder.path)
    end
  end
end
if args.versions then
  for file in fs:files() do
    if file.type == "file" then
      recover_earlier(file)
    end
  end
end
advise(run:summarise((args.versions or fallen_back > 0) and "file" or "deleted file"))
