local args = recipe {
  summary = "Check live files, deleted files and earlier versions against a list of hashes",
  description = [[
LIST has MD5, SHA-1 or SHA-256 hashes: as sha256sum writes them, one to a line, or in a CSV file.
A match proves the content, whatever the verdict on its blocks. Empty files are passed over.]],
  example = [[
extlab run hashes disk.img stolen.sha256
extlab run hashes disk.img known-good.csv --unknown --path /usr]],
  tags = { "hashes" },
  arguments = {
    { name = "list", type = "file", positional = true, required = true, help = "the list of hashes" },
    { name = "unknown", type = "boolean", help = "list the files that are not on it instead" },
    { name = "path", type = "glob", many = true, help = "only files at or below a path that matches" },
  },
}

local contents = require("internal.contents")
local hash = require("hash")
local hashlist = require("hashlist")
local text = require("text")
local wanted = require("filter").new(args)

if settings.at then
  misuse("every version is checked; leave out --at")
end

-- A file can claim any size, and hashing its holes would take days.
local LARGEST = math.max(2 ^ 30, 4 * image.size)

local list = hashlist.read(args.list)
local checked, matched, damaged = 0, 0, 0

local function check(found)
  local content, path = found.content, (found.file or found.version).path
  if content.size == 0 then
    return
  elseif content.size > LARGEST then
    return warn(("%s is not checked: it has %s, mostly holes"):format(text.escape(path), text.bytes(content.size)))
  end
  local entry = hashlist.find(list, content)
  local verdict = contents.verdict(found)
  -- Damaged content has another hash than the file had, so it is neither known nor unknown.
  if not entry and verdict and verdict ~= "intact" and verdict ~= "unverified" then
    damaged = damaged + 1
    return
  end
  checked, matched = checked + 1, matched + (entry and 1 or 0)
  if args.unknown == not entry then
    entry = entry or { algorithm = "sha256", hash = hash.sha256(content) }
    local record = { state = found.state, verdict = verdict, size = content.size, path = path }
    record.algorithm, record.hash, record.listed_as, record.line = entry.algorithm, entry.hash, entry.name, entry.line
    emit(record, found.version, found.file)
  end
end

columns {
  "inode", "generation", "path", "state", "sequence", "verdict", "size", "algorithm", "hash", "listed_as", "line",
  shown = { "state", "verdict", "size", "path", args.unknown and "hash" or "listed_as" },
  fallback = { listed_as = "hash" },
}
contents.live("/", wanted, check)
contents.past(wanted, check, true)

note(("Checked %s against %s: %s on the list."):format(
  text.count(checked, "content"), text.count(list.count, "hash"), text.number(matched)))
if damaged > 0 then
  note(("%s damaged or overwritten, and so could not be checked."):format(
    damaged == 1 and "1 more is" or text.number(damaged) .. " more are"))
end
