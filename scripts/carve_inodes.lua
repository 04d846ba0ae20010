-- A reformat or a wiped superblock leaves most inodes where they were, and an old journal has copies of more.
-- This is AFEIC (Dewald and Seufert, 2017): find inodes by their pattern, then go from them to the files.
local args = recipe {
  summary = "Recover files from inodes found by their pattern, after a reformat or with no superblock",
  description = [[
It works out each inode's number and rebuilds the directory tree. --content-only needs only
the block size, and names each file after its inode's offset. Parameters come from the flags, else
from the evidence, else from the defaults of mke2fs; the summary says which. The files of a valid
present file system are left out, and what it has overwritten is marked.
Without -o it only lists what it would recover.]],
  example = [[
extlab carve inodes demo:ext4 --current
extlab carve inodes demo:ext4 --current --path '*.csv' -o carved]],
  needs = "image",
  arguments = {
    { name = "content_only", type = "boolean", help = "work out no inode numbers or names" },
    { name = "current", type = "boolean", help = "also the inodes of the present file system" },
    { name = "all", type = "boolean", help = "also write files that are overwritten or zeroed" },
    { name = "path", type = "glob", many = true, help = "only files at or below a path that matches" },
    { name = "inode", type = "integer", many = true, help = "only files that had this inode" },
    { name = "type", many = true, help = "only files of this type",
      choices = { "file", "directory", "symlink", "char_device", "block_device", "fifo", "socket" } },
    { name = "after", type = "time", help = "only files whose --time is at or after this" },
    { name = "before", type = "time", help = "only files whose --time is before this" },
    { name = "time", choices = { "mtime", "atime", "ctime", "crtime", "deleted" }, default = "mtime",
      help = "the time that --after and --before test" },
    { name = "uid", type = "integer", many = true, help = "only files of this owner" },
    { name = "gid", type = "integer", many = true, help = "only files of this group" },
    { name = "mode", many = true, help = "only files with this mode, in octal; ? stands for any digit" },
    { name = "size", type = "size", help = "the size of the old file system" },
    { name = "block_size", type = "size", help = "its block size" },
    { name = "inode_size", type = "size", help = "its inode size" },
    { name = "checksum_seed", type = "integer", help = "the seed of its metadata checksums" },
    { name = "inode_ratio", type = "size", help = "its bytes for each inode" },
    { name = "inodes_per_group", type = "integer", help = "its inodes in each group, instead of --inode-ratio" },
    { name = "blocks_per_group", type = "integer", help = "its blocks in each group" },
    { name = "groups_per_flex", type = "integer", help = "its flex group size; 1 without flex_bg" },
    { name = "descriptor_size", type = "integer", help = "its group descriptor size: 64 with 64bit, otherwise 32" },
    { name = "sparse_super", choices = { "yes", "no" }, help = "whether only some of its groups had a superblock" },
    { name = "reserved_descriptor_blocks", type = "integer", help = "its room for more group descriptors" },
  },
}

local coverage = require("internal.coverage")
local filter = require("filter")
local parameters = require("internal.parameters")
local recovery = require("recovery")
local text = require("text")
local verdict = require("verdict")

if settings.at then
  misuse("carving is of the disk as it is; leave out --at")
end

local with_names = not args.content_only
if not with_names and #args.path > 0 then
  misuse("--content-only knows no paths; leave out that or --path")
end

local run = recovery.new {
  all = args.all,
  shown = { "verdict", "type", "size", "mtime", "inode", with_names and "path" or "offset" },
  extra = { "system", "offset" },
}

local function among(wanted, value)
  for _, one in ipairs(wanted) do
    if one == value then
      return true
    end
  end
  return #wanted == 0
end

local modes = {}
for index, mode in ipairs(args.mode) do
  if not mode:match("^[0-7?][0-7?][0-7?][0-7?]?$") then
    misuse("--mode takes three or four octal digits, as in 644 or 4???")
  end
  modes[index] = "^" .. (#mode == 3 and "0" or "") .. mode:gsub("%?", ".") .. "$"
end

local function has_mode(copy)
  for _, pattern in ipairs(modes) do
    if copy and copy.mode:match(pattern) then
      return true
    end
  end
  return #modes == 0
end

-- The search patterns. A bare name has no inode to test, so it fails any that needs one.
local wanted, filtering = filter.new(args)
local function matches(file, copy, deleted)
  local when = args.time == "deleted" and deleted or args.time ~= "deleted" and copy and copy[args.time] or nil
  return among(args.type, file.type) and among(args.uid, copy and copy.uid) and among(args.gid, copy and copy.gid)
    and has_mode(copy) and (not filtering or wanted(with_names and file.paths or {}, file.inode, when))
end

-- Which copy? The newest that has a link: later ones show the file being taken apart. If it was emptied, or never
-- had a link in any copy, the newest that still has a map. Failing both, the newest of all.
local function choose(file)
  local newest, linked, mapped
  for copy in file:copies() do
    newest, mapped = newest or copy, mapped or copy.mapped and copy.size > 0 and copy
    linked = linked or copy.links > 0 and copy
    if linked and (mapped or linked.size > 0) then
      break
    end
  end
  local emptied = linked and linked.size == 0 and mapped
  return emptied or linked or mapped or newest, newest, emptied
end

local function judge(record, copy, content)
  local where = copy.source == "journal" and "in an old journal" or "on the disk"
  if copy.links == 0 and not copy.mapped then
    return "lost", "its inode was found " .. where .. ", but deletion had wiped its map"
  elseif not content then
    return "unverified", "its inode was found by its pattern, " .. where, "medium"
  end
  record.size, record.damaged = content.size, content.damaged
  local judged, reason, confidence = verdict.judge(content)
  if judged == "unverified" then
    reason = ("its inode was found by its pattern, %s; %s"):format(where,
      copy.encrypted and "these bytes are ciphertext"
      or content.zero_blocks > 0
        and text.count(content.zero_blocks, "block") .. " of zeros may be its own, or were cleared"
      or "nothing shows that a block was used since")
  end
  return judged, reason, confidence
end

local passed_over = 0

-- Phases 3 and 4: the file's place in the directory tree, and its content.
local function recover(file, system_number)
  local copy, newest, emptied = choose(file)
  if not with_names and (file.type ~= "file" or not copy.mapped) then
    return
  elseif not matches(file, copy, newest.dtime) then
    passed_over = passed_over + 1
    return
  end
  local record = { inode = file.inode, type = file.type, system = system_number, deleted = newest.dtime }
  record.state = emptied and file.state == "live" and "earlier" or file.state
  local content = (file.type == "file" or file.type == "symlink") and copy:content() or nil
  record.verdict, record.reason, record.confidence = judge(record, copy, content)
  if file.type == "symlink" and record.verdict == "unverified" and not copy.encrypted then
    record.target = content:read(0, 4096)
  end
  if with_names then
    local paths = file.paths
    record.path, record.path_certain = table.remove(paths, 1), file.path_certain
    record.other_paths = paths
  end
  run:keep(record, record.path or ("/offset-%d"):format(copy.offset), content, copy.mtime)
  if record.verdict == "lost" and not copy.mapped then -- its size and mtime are those of the deletion
    emit(record, { generation = copy.generation, source = copy.source, offset = copy.offset,
      sequence = copy.sequence, mode = copy.mode, atime = copy.atime, crtime = copy.crtime })
  else
    emit(record, copy)
  end
end

-- Phase 5: names whose inodes are gone.
local function list_name(file, system_number)
  if matches(file) then
    local record = { verdict = "lost", reason = "only its name is left", source = "name", system = system_number }
    record.type = file.type
    run:keep(record, file.path)
    emit(record, file)
  else
    passed_over = passed_over + 1
  end
end

-- Phases 1 and 2: find the inodes, and from them the parameters that were not given.
local options = parameters.given(args)
options.current, options.content_only = args.current, not with_names
local survey = image:volume():survey(options)

for number, system in ipairs(survey.systems) do
  for file in system:files() do
    recover(file, number)
  end
  if with_names then
    for file in system:names() do
      list_name(file, number)
    end
  end
end

for number, system in ipairs(survey.systems) do
  note(parameters.describe(system, number))
end
local counts = run:summarise("file")
if passed_over > 0 then
  note(("The filters left out %s."):format(text.count(passed_over, "file")))
end
if survey.left_out > 0 then
  note("The present file system's own inodes are left out: try `extlab recover` for those, or --current.")
end
if #survey.systems == 0 then
  local whose = survey.present and not args.current and "an earlier" or "any"
  note(("No inode of %s file system is left. `extlab carve free` needs none."):format(whose))
elseif counts.lost > 0 then
  note("The content of lost files may still be there: try `extlab carve free`.")
end
coverage.note_rest(image:volume())
