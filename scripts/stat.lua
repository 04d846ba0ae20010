local args = recipe {
  summary = "Show all that an inode holds: times, map, attributes and checksum",
  description = [[
A deleted path is shown as the last copy of its inode with a name has it. A deleted inode is shown
as it is now, and then in that earlier state.]],
  example = [[
extlab stat demo:ext4 /etc/hostname
extlab stat demo:ext4 2 --hex]],
  arguments = {
    { name = "files", type = "path_or_inode", positional = true, many = true, required = true,
      help = "the files to show" },
    { name = "hex", type = "boolean", help = "also the inode's bytes" },
  },
}

local inspect = require("internal.inspect")
local text = require("text")

local IDENTITY = { "path", "path_certain", "inode" }
local CONTENT = {
  "generation", "type", "mode", "links", "uid", "gid", "size", "sectors",
  "atime", "mtime", "ctime", "crtime", "dtime", "flags", "target", "device",
}
local WHEREABOUTS = {
  "checksum", "group", "table_block", "table_offset",
  "source", "sequence", "time", "journal_block", "exact",
}

columns {
  card = true,
  unpack(inspect.join(
    IDENTITY, { "state", "deleted", "deleted_sequence" }, CONTENT, { "allocated" }, WHEREABOUTS,
    { "extents", "nodes", "attributes", "hex" })),
}

local function deletion(file)
  return file and inspect.pick(file, { "deleted", "deleted_sequence" }) or nil
end

-- A damaged bitmap should not hide the inode.
local function allocated(inode)
  local readable, result = pcall(function() return inode.allocated end)
  if readable then
    return result
  end
  warn(("the bitmap of group %d cannot be read, so it is unknown which inodes are in use"):format(inode.group))
end

local function show(inode, state, file)
  local record = inspect.pick(inode, inspect.join(IDENTITY, WHEREABOUTS, inode.type and CONTENT or {}))
  record.state, record.allocated = state, allocated(inode)
  if inode.type then
    record.extents, record.nodes = inode:extents():list(), inode:nodes():list()
    record.attributes = inode:attributes():list()
  end
  record.hex = args.hex and inspect.hex(inode.raw) or nil
  emit(record, deletion(file))
  if args.hex then
    inspect.dump(inode)
  end
  if not inode.exact then
    warn(("the journal has no copy of inode %d from then; a later state stands in"):format(inode.inode))
  end
end

local function show_inode(inode)
  if inode.inode < fs.superblock.first_inode and inode.inode ~= 2 then
    return show(inode, "reserved")
  elseif inode.links > 0 or not inode.type then
    return show(inode, inode.type and "live" or "unused")
  end
  local file = inode:file()
  show(inode, allocated(inode) and "orphan" or "deleted", file)
  local linked = file and file:last_linked()
  if linked then
    show(linked, "earlier", file)
  else
    note(("No copy from before its deletion is left; `extlab recover --inode %d` looks further."):format(inode.inode))
  end
end

local function show_deleted(path)
  local files, shown = fs:files(path):list(), text.escape(path)
  local file = files[#files]
  if not file then
    fail(shown .. ": no such file, now or in the journal; `extlab ls -r --all` lists what there is")
  elseif fs.sequence then
    fail(("%s was not there at that moment; `extlab history` says when it was"):format(shown))
  elseif inspect.awaits_replay(fs, files, path) then
    warn(("%s is not there yet: it comes with the replay of the journal, which has this state of it"):format(shown))
    return show(file:last_linked() or file:versions():last(), file.live and "live" or "deleted", file)
  elseif file.live then
    warn(("%s is no longer there; that file is now %s"):format(shown, text.escape(file.path)))
    -- Without replay, the disk's inode may still be another file's.
    local inode = fs:inode(file.inode)
    return show(inode.generation == file.generation and inode or file:last_linked(), "live")
  end
  local linked, last = file:last_linked(), file:versions():last()
  if linked then
    warn(("%s is deleted; this is its last state before that"):format(shown))
  else
    warn(("%s is deleted, and no copy of its inode from before that is left"):format(shown))
  end
  if linked or last then
    show(linked or last, "deleted", file)
  else
    emit({ state = "deleted" }, file)
  end
  if #files > 1 then
    note(("%s had this path; `extlab history` shows them all."):format(text.count(#files, "file")))
  end
end

for _, name in ipairs(args.files) do
  local inode = fs:find(name)
  if inode then
    show_inode(inode)
  elseif type(name) == "number" then
    fail(("there is no inode %d: they run from 1 to %d"):format(name, fs.superblock.inode_count))
  else
    show_deleted(name)
  end
end
