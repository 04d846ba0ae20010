local args = recipe {
  summary = "Show how the files differ between two moments",
  description = [[
A moment is a transaction's number or a time. A file is added, removed, changed, or transient:
made and deleted in between. Where no copy of its inode from before survives, "from" is unknown.]],
  example = [[
extlab run diff demo:ext4
extlab run diff demo:ext4 --path /etc --format jsonl]],
  arguments = {
    { name = "from", positional = true, help = "the earlier moment (default: the journal's first transaction)" },
    { name = "to", positional = true, help = "the later moment (default: now)" },
    { name = "path", type = "glob", many = true, help = "only files at or below a path that matches" },
  },
}

local text = require("text")
local wanted = require("filter").new(args)

local FIELDS = { "size", "mtime", "mode", "uid", "gid", "links" }

if not (journal and journal.first_sequence) then
  fail("there is no past to compare. " .. require("reach").describe(fs))
end

local function at(moment)
  local found, view = pcall(fs.at, fs, tonumber(moment) or moment)
  return found and view or misuse((tostring(view):gsub("^[%w_.]+:%d+: ", "")))
end

local from, to = at(args.from or journal.first_sequence), args.to and at(args.to) or fs
if to.sequence and (to.sequence - from.sequence) % 2 ^ 32 >= 2 ^ 31 then -- numbers wrap round
  misuse("the moments are the wrong way round; give the earlier one first")
end

local count = 0
local function report(difference, change, field, was, is)
  count = count + 1
  emit({ difference = difference, field = field, from = was, to = is }, change)
end

local function compare(first, last)
  local before, after, old_path = first.before, last.after, first:file():path_at(from.sequence)
  if not wanted { old_path, last.path } then
    return
  elseif first.began then
    return report(last.ended and "transient" or "added", last)
  elseif last.ended then
    return report("removed", last)
  elseif old_path ~= last.path then
    report("changed", last, "path", old_path, last.path)
  end
  if not after then
    return
  elseif not before then -- first seen in between: only its own clock says whether it changed then
    local touched = after.type ~= "directory" and from.time and after.ctime > from.time
    return touched and report("changed", last, "ctime", nil, after.ctime)
  end
  for _, field in ipairs(FIELDS) do
    local follows_entries = after.type == "directory" and (field == "size" or field == "mtime" or field == "links")
    if before[field] ~= after[field] and not follows_entries then
      report("changed", last, field, before[field], after[field])
    end
  end
end

columns {
  "difference", "inode", "generation", "type", "path", "field", "from", "to", "sequence", "time",
  shown = { "difference", "type", "path", "field", "from", "to" },
}
local between = to:changes():skip(from:changes():count())
local files = between:group(function(change)
  return ("%s/%s"):format(change.inode or change.path, change.generation or "")
end)
for file in files:sort(function(file) return file.items[file.count].path end) do
  -- A deleted inode goes on changing while it is taken apart.
  local last = require("iter").filter(file.items, "ended"):first() or file.items[file.count]
  if last.ended or last:file().live or last.after and last.after.links > 0 then
    compare(file.items[1], last)
  end
end
note(("Found %s between transaction %d and %s. %s"):format(text.count(count, "difference"), from.sequence,
  to.sequence and "transaction " .. to.sequence or "now", require("reach").describe(fs)))
