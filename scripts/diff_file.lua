local args = recipe {
  summary = "Show how the text of a file differs between two of its versions",
  description = [[
Without FROM and TO it compares the last two contents that the path had, also where an editor or a log rotation
replaced the file. A moment is a transaction's number or a time. Each side is headed by its verdict.]],
  example = [[
extlab run diff_file demo:ext4 /home/analyst/todo.md
extlab run diff_file demo:ext4 /var/log/auth.log --all]],
  tags = { "text" },
  arguments = {
    { name = "file", type = "path_or_inode", positional = true, required = true, help = "the file" },
    { name = "from", positional = true, help = "the earlier moment" },
    { name = "to", positional = true, help = "the later moment (default: its last content)" },
    { name = "all", type = "boolean", help = "show every change, from its first known content on" },
    { name = "context", short = "U", type = "integer", default = 3, help = "unchanged lines around each change" },
  },
}

local contents = require("internal.contents")
local diff = require("diff")
local hash = require("hash")
local text = require("text")

if settings.at then
  misuse("give the moments as FROM and TO; leave out --at")
elseif args.all and args.from or args.context < 0 then
  misuse("--all takes no moments, and --context no negative number")
end

local LARGEST = 256 * 2 ^ 20

local function describe(found)
  local version, verdict = found.version, contents.verdict(found)
  local logged = version and version.sequence and "transaction " .. version.sequence
  local facts = { found.state == "live" and "now" or logged or "from the disk" }
  facts[#facts + 1] = version and version.mtime and "modified " .. version.mtime.short or nil
  facts[#facts + 1] = verdict
  return ("%s (%s)"):format((version or found.file).path or args.file, table.concat(facts, ", "))
end

-- Bytes that belong to another file, or are missing, would show as changes that nobody made.
local function is_comparable(found)
  local verdict = contents.verdict(found)
  return (not verdict or verdict == "intact" or verdict == "unverified") and found.content.size <= LARGEST
end

-- Every content that can be compared, oldest first, with no two neighbours the same.
local function history()
  local all, kept, last_hash = {}, {}, nil
  for file in fs:files(args.file):filter { type = "file" } do
    local first = #all + 1
    contents.past_of(file, function(found) table.insert(all, first, found) end, true)
  end
  local now = fs:find(args.file)
  if now and now.type == "file" and now.links > 0 then
    all[#all + 1] = { state = "live", content = now:content(), version = now }
  elseif #all == 0 then
    fail(("no content of a file %s is known; `extlab history` lists what is"):format(text.escape(tostring(args.file))))
  end
  for _, found in ipairs(all) do
    local digest = is_comparable(found) and hash.sha256(found.content)
    if digest then
      kept[#kept + (digest == last_hash and 0 or 1)], last_hash = found, digest
    else
      warn(describe(found) .. " is left out, as it is damaged or too large")
    end
  end
  return kept
end

local function as_of(moment)
  local known, view = pcall(fs.at, fs, tonumber(moment) or moment)
  if not known then
    misuse((tostring(view):gsub("^[%w_.]+:%d+: ", "")))
  end
  local version = view:find(args.file)
  if not (version and version.type == "file" and version.links > 0) then
    fail(("%s was no file at %s"):format(text.escape(tostring(args.file)), moment))
  end
  local found = { state = "earlier", content = version:content(), version = version }
  return is_comparable(found) and found or fail(describe(found) .. " is too damaged or too large to compare")
end

local function compare(before, after)
  local old, new = before.content:read(), after.content:read()
  if old == new then
    note("The two are the same.")
  elseif old:find("\0", 1, true) or new:find("\0", 1, true) then
    note(("%s and %s differ, and are not text."):format(text.escape(describe(before)), text.escape(describe(after))))
  elseif settings.format == "table" and settings.depth == 0 then
    write(diff.unified(old, new, describe(before), describe(after), args.context))
  else
    local sides = {
      before_sequence = before.version and before.version.sequence, before_verdict = contents.verdict(before),
      after_sequence = after.version and after.version.sequence, after_verdict = contents.verdict(after),
    }
    emit(sides, diff.lines(old, new):filter(function(line) return line.change ~= "same" end))
  end
end

columns {
  "change", "before_line", "after_line", "text", "before_sequence", "before_verdict", "after_sequence", "after_verdict",
}
local versions = args.to and {} or history()
if args.from then
  local before = as_of(args.from)
  compare(before, args.to and as_of(args.to) or versions[#versions] or before)
elseif #versions < 2 then
  note("There are no two contents of it to compare. " .. require("reach").describe(fs))
else
  for index = args.all and 2 or #versions, #versions do
    compare(versions[index - 1], versions[index])
  end
end
