local args = recipe {
  summary = "List files: as they are, as they were, or the deleted ones",
  description = [[
A deleted file is shown by the copy of its inode that `recover` would use. A leftover is a name in
the unused space of a folder that no deleted file accounts for, such as the old name of a renamed one.]],
  example = [[
extlab ls demo:ext4 /etc
extlab ls demo:ext4 -r --deleted
extlab ls demo:ext4 -r --all --format body]],
  arguments = {
    { name = "files", type = "path_or_inode", positional = true, many = true, default = "/",
      help = "folders or files to list" },
    { name = "recursive", short = "r", type = "boolean", help = "also all that lies further down" },
    { name = "deleted", type = "boolean", help = "the deleted files and leftover names instead" },
    { name = "all", type = "boolean", help = "the deleted files and leftover names as well" },
  },
}

local text = require("text")
local verdict = require("verdict")

local with_deleted, with_live = args.deleted or args.all, args.all or not args.deleted
local counts = { inexact = 0, deleted = 0, leftover = 0 }

local LIVE = { state = "live", path_certain = true }

local function below(name, top)
  return args.recursive and fs:walk(name) or top:children()
end

local function list_live(name, top)
  if top.type ~= "directory" then
    counts.inexact = counts.inexact + (top.exact and 0 or 1)
    return emit(top.links > 0 and LIVE or { state = "deleted" }, top)
  elseif not fs.sequence then
    return emit(LIVE, below(name, top))
  elseif not top.exact then
    warn(("the journal has no copy of %s from then, so its later names stand in"):format(text.escape(top.path)))
  end
  for inode in below(name, top) do
    counts.inexact = counts.inexact + (inode.exact and 0 or 1)
    emit(LIVE, inode)
  end
end

local function test_within(folder)
  local prefix = folder == "/" and "/" or folder .. "/"
  return function(path)
    return path == folder
      or path:sub(1, #prefix) == prefix and (args.recursive or not path:find("/", #prefix + 1, true))
  end
end

local function emit_deleted(file, path)
  local record = { state = "deleted", path = path, deleted = file.deleted }
  if settings.format == "body" then
    record.deleted = record.deleted or true -- for its mark, even where the time is unknown
  end
  local version, wiped = verdict.last_version(file)
  if wiped and not version then -- what deletion leaves alone
    record.mode, record.atime, record.ctime, record.crtime = wiped.mode, wiped.atime, wiped.ctime, wiped.crtime
  end
  counts.deleted = counts.deleted + 1
  emit(record, file, version)
end

-- Lists the files that were deleted from a folder, and gives every path that they have had.
local function list_deleted(folder)
  local paths, files, known, within = {}, {}, {}, test_within(folder)
  for file in fs:deleted() do
    local path = within(file.path) and file.path
    for _, other in ipairs(file.paths) do
      known[other], path = true, path or within(other) and other
    end
    if path and files[path] then
      table.insert(files[path], 1, file) -- the oldest first
    elseif path then
      paths[#paths + 1], files[path] = path, { file }
    end
  end
  table.sort(paths)
  for _, path in ipairs(paths) do
    for _, file in ipairs(files[path]) do
      emit_deleted(file, path)
    end
  end
  return known
end

local function list_leftovers(folder, known)
  local prefix, entries, standing = folder.path:gsub("/$", "") .. "/", folder:entries():list(), {}
  for _, entry in ipairs(entries) do
    standing[entry.name] = standing[entry.name] or not entry.slack and entry.inode
  end
  for _, entry in ipairs(entries) do
    -- A folder that grows moves its entries, and leaves copies of names that still stand.
    if entry.slack and not known[prefix .. entry.name]
      and not (standing[entry.name] and (standing[entry.name] == entry.inode or not entry.inode)) then
      known[prefix .. entry.name], counts.leftover = true, counts.leftover + 1
      emit {
        state = "leftover", path = prefix .. entry.name, path_certain = false, inode = entry.inode, type = entry.type,
        deleted = settings.format == "body" or nil,
      }
    end
  end
end

local function list_past(name, top)
  local folder = top and top.path or ("/" .. text.unescape(name)):gsub("//+", "/"):gsub("(.)/$", "%1")
  local known = list_deleted(folder)
  if top and top.type == "directory" and top.links > 0 then
    list_leftovers(top, known)
    for inode in args.recursive and below(name, top) or function() end do
      if inode.type == "directory" then
        list_leftovers(inode, known)
      end
    end
  end
end

local function find(name)
  local top = fs:find(name)
  local spelled = type(name) == "number" and "inode " .. name or text.escape(name)
  if type(name) == "number" and not (top and top.type) then
    fail(spelled .. (top and " was never used" or " does not exist") .. "; `extlab ls -r` lists what there is")
  elseif not top and not with_deleted then
    fail(("%s: no such file%s; if it was deleted, add --deleted"):format(spelled, fs.sequence and " then" or ""))
  end
  return top
end

local shown = { "inode", "type", "mode", "links", "uid", "gid", "size", "mtime", "path" }
if with_deleted then
  shown = { "state", "inode", "type", "mode", "uid", "size", "mtime", "deleted", "path" }
elseif fs.sequence then
  table.insert(shown, #shown, "exact")
end
columns {
  "inode", "generation", "path", "path_certain", "state", "type", "mode", "links", "uid", "gid", "size",
  "atime", "mtime", "ctime", "crtime", "deleted", "target", "exact",
  shown = shown,
}

for _, name in ipairs(args.files) do
  local top = find(name)
  if top and with_live and (top.links > 0 or not with_deleted) then
    list_live(name, top)
  end
  if with_deleted then
    list_past(name, top)
  end
end

if counts.inexact > 0 then
  warn(("for %s the journal has no copy from then, so a later state stands in: see `exact`"):format(
    text.count(counts.inexact, "inode")))
end
if with_deleted then
  note(("Found %s and %s%s. %s"):format(
    text.count(counts.deleted, "deleted file"), text.count(counts.leftover, "leftover name"),
    args.recursive and "" or "; -r looks further down", require("reach").describe(fs)))
end
