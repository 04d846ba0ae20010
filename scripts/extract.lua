local args = recipe {
  summary = "Copy files out: as they are, or with --at as they were",
  description = [[
Sound files go to DIR/files, under their whole paths, and damaged or doubtful ones to DIR/doubtful.
DIR/manifest.jsonl has each one's owner, mode and hash. Without -o it only lists what it would copy.
To go on working with the files, add --preserve: otherwise none is executable, and symlinks are
only listed.]],
  example = [[
extlab extract demo:ext4 -o copy
extlab extract demo:ext4 /home -o home --preserve --exclude '*.log'
extlab extract demo:ext4 /etc --at 330 -o etc-before]],
  arguments = {
    { name = "files", type = "path_or_inode", positional = true, many = true,
      help = "folders or files to copy; without any, the whole volume" },
    { name = "exclude", type = "glob", many = true, help = "leave out what is at or below a path that matches" },
    { name = "preserve", type = "boolean", help = "also make symlinks and hard links, and set permissions" },
    { name = "all", type = "boolean", help = "with --at, also write files that are overwritten or zeroed" },
  },
}

local filter = require("filter")
local recovery = require("recovery")
local standing = require("internal.standing")
local text = require("text")

-- Holes take no room in the copy, but SHA-256 must go through them.
local SLOW_HOLES = 16 * 1024 ^ 3

if args.preserve and out and not rawget(out, "symlink") then
  misuse("only the built-in extract may make links and set modes; add --trust, or leave out --preserve")
end

local run = recovery.new {
  all = args.all, extra = { "links", "device", "exact" },
  shown = out and {} or { "verdict", "type", "mode", "size", "mtime", "path" },
}
local counts = { seen = 0, unwritten = 0, symlinks = 0, special = 0, executable = 0, unattached = 0 }

local saved = {} -- the records of the files that have further names, by inode

local function copy_file(record, inode)
  local first = saved[inode.inode]
  if first then
    record.output = out:hardlink(first.output:match("^[^/]+") .. inode.path, first.output)
  end
  if record.output then
    record.verdict, record.reason, record.confidence = first.verdict, first.reason, first.confidence
    record.damaged, record.sha256 = first.damaged, first.sha256
    return run:keep(record, inode.path)
  end
  local content = inode:content()
  record.verdict, record.reason, record.confidence = standing.judge(fs, inode, content)
  record.size, record.damaged = content.size, content.damaged
  if out and record.verdict ~= "intact" and not fs.sequence then
    warn(("%s is %s: %s"):format(text.escape(inode.path), record.verdict, record.reason))
  end
  if out and content.size - content.blocks * fs.superblock.block_size > SLOW_HOLES then
    note(("%s is %s, mostly holes, and takes a while to hash; --exclude leaves it out."):format(
      text.escape(inode.path), text.bytes(content.size)))
  end
  run:keep(record, inode.path, content, inode.mtime)
  if args.preserve and record.output and inode.mode ~= "0644" then
    out:chmod(record.output, tonumber(inode.mode, 8))
  end
  counts.unwritten = counts.unwritten + (out and not record.output and 1 or 0)
  counts.executable = counts.executable + (inode.mode:find("^.[1357]") and 1 or 0)
  saved[inode.inode] = args.preserve and record.output and inode.links > 1 and record or nil
end

local function copy_symlink(record, inode)
  local target = inode:relative_target()
  if not target then
    record.verdict, record.reason = "lost", "its target is encrypted or damaged"
  elseif out and args.preserve then
    record.output = out:symlink("files" .. inode.path, target)
  end
  counts.symlinks = counts.symlinks + (record.output and 0 or 1)
end

local function copy_folder(inode)
  out:folder("files" .. inode.path, inode.mtime)
  if args.preserve and inode.mode ~= "0755" then
    out:chmod_folder("files" .. inode.path, tonumber(inode.mode, 8))
  end
end

local function copy(inode)
  local record = { state = fs.sequence and "earlier" or "live", type = inode.type }
  if not inode.exact then
    record.path_certain = false
  end
  if inode.type == "file" then
    copy_file(record, inode)
  elseif not inode.type then
    record.verdict, record.reason = "lost", "its inode is blank or damaged"
    warn(("%s is lost: %s"):format(text.escape(inode.path), record.reason))
    run:keep(record, inode.path)
  else
    record.verdict, record.reason = "intact", "its inode survives"
    if inode.type == "symlink" then
      copy_symlink(record, inode)
    elseif inode.type ~= "directory" then
      counts.special = counts.special + 1
    elseif out then
      copy_folder(inode)
    end
  end
  emit(record, inode)
end

local function find(name)
  local top = fs:find(name)
  if top and top.type and top.links > 0 and top.path then
    return top
  end
  fail(("%s: no such file%s; `extlab ls` lists what there is, and `extlab recover` what was deleted"):format(
    type(name) == "number" and "inode " .. name or text.escape(name), fs.sequence and " then" or ""))
end

-- Gives the files that were named, without those that lie in another of them.
local function choose_tops(names)
  local named, tops = {}, {}
  for index, name in ipairs(names) do
    named[index] = find(name)
  end
  table.sort(named, function(a, b) return a.path .. "/" < b.path .. "/" end)
  for _, top in ipairs(named) do
    local outer = #tops > 0 and tops[#tops].path:gsub("/$", "") .. "/"
    if not outer or (top.path .. "/"):sub(1, #outer) ~= outer then
      tops[#tops + 1] = top
    end
  end
  return tops
end

local excluded, excluding = filter.new { path = args.exclude }
local function visit(inode)
  counts.seen = counts.seen + 1
  progress("files", counts.seen)
  if not (excluding and excluded(inode.path)) then
    copy(inode)
  end
end

local function copy_trees(tops)
  for _, top in ipairs(tops) do
    visit(top)
    if top.type == "directory" then
      for inode in fs:walk(top.path_certain and top.path or top.inode) do
        visit(inode)
      end
    end
  end
end

-- A damaged folder cuts off all that lies below it, but the inodes and their content are still there.
local function copy_volume()
  local found, root = pcall(fs.inode, fs, 2)
  if found and root.type == "directory" then
    copy_trees { root }
  else
    warn("the root folder is damaged")
  end
  for inode in fs:unattached() do
    counts.unattached = counts.unattached + 1
    visit(inode)
  end
end

local names = #args.files > 0 and args.files or { settings.scope or "/" }
if #names == 1 and names[1] == "/" and not fs.sequence then
  copy_volume()
else
  copy_trees(choose_tops(names))
end

local verdicts = run:summarise("file")
if counts.unattached > 0 then
  note(("No folder leads to %s any more. Each is given under its last known path, or under /_unlinked."):format(
    text.count(counts.unattached, "name")))
end
if counts.unwritten > 0 then
  note(("Left out %s%s."):format(text.count(counts.unwritten, "file"),
    not args.all and verdicts.overwritten + verdicts.zeroed > 0 and "; --all also writes what is overwritten or zeroed"
    or ", whose records in manifest.jsonl have no output"))
end
if out and args.preserve and counts.symlinks > 0 then
  note(("Could not make %s; manifest.jsonl has the targets."):format(text.count(counts.symlinks, "symlink")))
elseif out and not args.preserve and counts.symlinks + counts.executable > 0 then
  note("Symlinks and permissions are only in manifest.jsonl. For a copy to work in, add --preserve.")
end
if out and counts.special > 0 then
  note(("Devices, pipes and sockets (%s) are only listed in manifest.jsonl."):format(text.number(counts.special)))
end
