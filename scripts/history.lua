-- Each transaction logs the inodes that it changed, so the copies of an inode, side by side, are its history.
local KINDS = require("events").KINDS

local args = recipe {
  summary = "Show what happened to each file, in order",
  description = [[
An event's time is that of the commit that logged it, which follows the act by up to some
seconds; inode_time is what the inode itself says. A transaction logs only the final state
of an inode, so several acts within one show as their sum.]],
  example = [[
extlab history demo:ext4
extlab history demo:ext4 /var/log/auth.log --copies
extlab history demo:ext4 --event delete --format body]],
  arguments = {
    { name = "files", type = "path_or_inode", positional = true, many = true,
      help = "only these files, deleted ones too; a folder stands for all that was ever below it" },
    { name = "path", type = "glob", many = true, help = "only events at or below a path that matches" },
    { name = "event", many = true, help = "only events of this kind, or these kinds with commas between" },
    { name = "after", type = "time", help = "only events at or after this time" },
    { name = "before", type = "time", help = "only events before this time" },
    { name = "copies", type = "boolean", help = "instead of events, every copy of each inode, with its four times" },
  },
}

local events = require("events")
local filter = require("filter")
local reach = require("reach")
local text = require("text")

if args.copies and #args.event > 0 then
  misuse("--copies lists inodes, not events; leave out that or --event")
end

local function chosen_kinds()
  local known, kinds = {}, nil
  for _, kind in ipairs(KINDS) do
    known[kind] = true
  end
  for kind in table.concat(args.event, ","):gmatch("[^, ]+") do
    if not known[kind] then
      misuse(("--event %s: there is no such kind; there are %s"):format(kind, table.concat(KINDS, ", ")))
    end
    kinds = kinds or {}
    kinds[kind] = true
  end
  return kinds
end

local function below(file, folder)
  for _, path in ipairs(file.paths) do
    if path:sub(1, #folder) == folder then
      return true
    end
  end
  return false
end

local function chosen_files()
  local files = {}
  for _, name in ipairs(args.files) do
    local count, folder = #files, nil
    for file in fs:files(name) do
      files[#files + 1] = file
      folder = folder or type(name) == "string" and file.type == "directory" and not args.copies
    end
    if folder then
      local prefix = ("/" .. text.unescape(name) .. "/"):gsub("//+", "/")
      for file in fs:files() do
        files[#files + 1] = below(file, prefix) and file or nil
      end
    elseif #files == count then
      fail(("no file is known to have been %s; `extlab ls -r --deleted` lists the deleted ones"):format(
        type(name) == "number" and "inode " .. name or text.escape(name)))
    end
  end
  return files
end

local function list_events(files)
  columns {
    "time", "sequence", "event", "inode", "generation", "type", "path", "old_path", "path_certain",
    "field", "from", "to", "inode_time", "source", "after_gap",
    shown = { "time", "sequence", "event", "inode", "path", "field", "from", "to" },
  }
  local kinds, wanted, filtering = chosen_kinds(), filter.new(args, settings.scope)
  local count = 0
  local function list(event, change)
    if (not kinds or kinds[event.event]) and (not filtering
      or wanted({ event.path or change.path, event.old_path }, nil, change.time or event.inode_time)) then
      count = count + 1
      emit(event, change)
    end
  end
  for change in fs:changes(files) do
    events.each(change, list)
  end
  return text.count(count, "event")
end

-- The paper's section 5: every copy of the inode's table block, whether or not this inode changed in it.
local function list_copies(files)
  columns {
    "inode", "generation", "sequence", "journal_block", "time", "type", "links", "size",
    "atime", "mtime", "ctime", "dtime", "crtime", "uid", "gid", "mode", "path",
    shown = { "inode", "sequence", "journal_block", "links", "size", "atime", "mtime", "ctime", "dtime", "path" },
  }
  local wanted, listed, count = filter.new(args, settings.scope), {}, 0
  local function list(number)
    for block in fs.journal:copies(fs:inode(number).table_block) do
      local readable, copy = pcall(block.inode, block, number)
      if not readable then
        warn(copy)
      elseif copy.type and block.checksum ~= "bad" and wanted(copy.path, nil, block.time or copy.ctime) then
        count = count + 1
        emit(copy)
      end
    end
  end
  for _, file in ipairs(fs.journal and (files or fs:files():list()) or {}) do
    if file.inode and not listed[tostring(file.inode)] then
      listed[tostring(file.inode)] = true
      list(file.inode)
    end
  end
  return text.count(count, "copy")
end

local files = #args.files > 0 and chosen_files() or nil
local found = args.copies and list_copies(files) or list_events(files)

for _, gap in ipairs(fs.journal and reach.gaps(fs.journal) or {}) do
  warn(("the journal has a gap between transactions %d and %d: what happened there is unknown"):format(
    gap.after.sequence, gap.before.sequence))
end
note(found .. ". " .. reach.describe(fs) .. (fs.journal and " What came before is unknown." or ""))
