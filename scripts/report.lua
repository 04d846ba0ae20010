local args = recipe {
  summary = "Write one HTML page: a summary, the deleted files, a timeline and findings",
  description = [[
DIR/report.html works offline and shows what recover, history, journal and audit give. It lists
each deleted file with its SHA-256, but holds none of their content; `extlab recover` writes them.]],
  example = [[
extlab report demo:ext4 -o case
extlab report demo:ext4 -o case --case 2026-114 --examiner 'Forensics unit' --hash]],
  arguments = {
    { name = "title", help = "the page's heading (default: the image's name)" },
    { name = "case", help = "the case number, for the head of each page" },
    { name = "examiner", help = "who made the report" },
    { name = "hash", type = "boolean", help = "also hash the whole image, which reads all of it" },
    { name = "deep", type = "boolean", help = "look for old files in all free space, as recover does" },
    { name = "no_infer", type = "boolean", help = "leave free space alone: only files whose maps survive" },
    { name = "hashes", type = "file", help = "names and hashes of the lost files, as sha256sum writes them" },
  },
}

local hash = require("hash")
local reach = require("reach")
local text = require("text")

if not out then
  misuse("the report needs a folder; add -o DIR, on another disk")
elseif settings.at then
  misuse("a report covers the whole journal; leave out --at")
end

local data = require("report.pack")()
local files = data.table("files", {
  number = { "inode", "generation", "size", "sequence", "deleted_sequence", "uid", "gid" },
  word = {
    "path", "unnamed_as", "type", "state", "verdict", "reason", "confidence", "source", "mode", "target", "sha256",
  },
  flag = { "path_certain" },
  time = { "deleted", "deleted_commit_time", "mtime", "crtime" },
  list = { "damaged", "candidates" },
})
local events = data.table("events", {
  number = { "sequence", "inode", "generation" },
  word = { "event", "path", "type", "field", "from", "to", "source" },
  flag = { "path_certain", "after_gap" },
  time = { "time", "inode_time" },
})
local transactions = data.table("transactions", {
  number = { "sequence", "first_block", "last_block", "logged_blocks", "revoked_blocks" },
  word = { "type", "state", "checksum" },
  flag = { "committed", "trusted", "continuous" },
  time = { "time" },
})
local blocks = data.table("blocks", {
  number = { "block", "sequence", "fs_block" },
  word = { "type", "role", "detail", "checksum" },
})
local findings = data.table("findings", {
  number = { "offset", "length", "journal_block", "inode", "generation", "sequence" },
  word = { "finding", "place", "path", "reason", "excerpt" },
  flag = { "external" },
  time = { "time" },
})
local troubles = data.table("warnings", { word = { "message" } })
local about = data.table("about", {
  number = {
    "image_size", "offset", "size", "block_size", "journal_first", "journal_blocks", "journal_start", "unreadable",
  },
  word = {
    "title", "case", "examiner", "image", "layers", "type", "label", "uuid", "last_mounted_on", "features",
    "superblock_sha256", "journal_uuid", "version", "command", "reach", "search", "audit",
    "sha256", "sha1", "md5", "stored_sha1", "stored_md5",
  },
  flag = { "clean", "needs_replay" },
  time = { "created", "mounted", "written", "made" },
})

-- Takes the place of the output folder, so that recover hashes each file instead of writing it.
-- A damaged inode can claim any size, so no more is hashed than recover would write by default.
local allowance = 2 ^ 30 + 64 * image.size
local hasher = { folder = function() end }
function hasher.save(_, path, content)
  local hashed, result = false, "it claims more bytes than the image can hold"
  if content.size <= allowance then
    allowance = allowance - content.size
    hashed, result = pcall(hash.sha256, content)
  end
  if not hashed then
    return warn(("%s has no hash: %s"):format(text.escape(path), result))
  end
  return path, result
end

local search, audit_notes = nil, {}
recipes.recover_deleted({ deep = args.deep, no_infer = args.no_infer, hashes = args.hashes }, {
  emit = files, out = hasher,
  note = function(line) search = line:find("searched") and line or search end, -- how much free space was read
})
recipes.history({}, { emit = events })
if journal then
  recipes.journal({ transactions = true }, { emit = transactions })
  recipes.journal({}, { emit = blocks })
end
recipes.audit({}, { emit = findings, note = function(line) table.insert(audit_notes, line) end })

local function hash_image()
  local hashes, unreadable = image:verify(), 0
  for _, range in ipairs(hashes.unreadable) do
    unreadable = unreadable + range.length
  end
  hashes.unreadable = unreadable
  if unreadable > 0 then
    warn(("%s of the image cannot be read, and were hashed as zeros"):format(text.count(unreadable, "byte")))
  end
  if (hashes.stored_md5 or hashes.md5) ~= hashes.md5 or (hashes.stored_sha1 or hashes.sha1) ~= hashes.sha1 then
    warn("the image does not match the hash that was stored in it when it was made")
  end
  return hashes
end

local function quoted(word)
  return word:find("^[%w_./:=+@,-]+$") and word or "'" .. word:gsub("'", [['"'"']]) .. "'"
end

local super, log = fs.superblock, journal and journal.superblock or {}
local facts = {
  title = args.title, case = args.case, examiner = args.examiner,
  image = image.path, image_size = image.size, layers = table.concat(image.layers, ", "),
  offset = fs.volume.offset, size = super.block_count * super.block_size, block_size = super.block_size,
  type = fs.type, label = super.label, uuid = super.uuid, last_mounted_on = super.last_mounted_on,
  clean = super.clean, needs_replay = fs.needs_replay, features = table.concat(super.features, " "),
  created = super.created, mounted = super.mounted, written = super.written,
  superblock_sha256 = hash.sha256(super.raw), journal_uuid = super.journal_uuid,
  journal_first = log.first_block, journal_blocks = log.block_count, journal_start = log.start,
  version = settings.version, made = require("time").now(), reach = reach.describe(fs),
  command = table.concat(require("iter").map(settings.command, quoted):list(), " "),
  search = search, audit = table.concat(audit_notes, " ", 2),
}
for key, value in pairs(args.hash and hash_image() or {}) do
  facts[key] = value
end
about:add(facts)
for _, message in ipairs(warnings()) do
  troubles:add { message = message }
end

-- As on the page, folders, links, a file's earlier contents and pieces without a name are not counted.
local deleted, types, pieces = 0, files:words("type"), files:words("unnamed_as")
for row, state in ipairs(files:words("state")) do
  deleted = deleted + (state ~= "earlier" and not pieces[row] and (types[row] or "file") == "file" and 1 or 0)
end

local page = data.page(require("report.page"):match("^(.*){{data}}(.*)$"))
local name, sha256 = out:save("report.html", page)
if not name then
  fail("the page was not written; --max-output allows more")
end
columns { "output", "size", "sha256", shown = {} } -- for the manifest
emit { output = name, size = #page, sha256 = sha256 }
note(("Wrote %s/%s (%s): %s, %s and %s."):format(settings.output:gsub("(.)[/\\]$", "%1"), name, text.bytes(#page),
  text.count(deleted, "deleted file"), text.count(events:count(), "event"), text.count(findings:count(), "finding")))
note("Its SHA-256 is " .. sha256 .. ".")
note(reach.describe(fs))
