local args = recipe {
  summary = "Write one HTML page: timeline, journal map, deleted files and findings",
  description = [[
DIR/report.html works offline and shows what recover, history, journal and audit give. It lists
the deleted files but holds none of their content; `extlab recover` writes them.]],
  example = [[
extlab report demo:ext4 -o case
extlab report demo:ext4 -o case --title 'Survey server' --tz Europe/Berlin]],
  arguments = {
    { name = "title", help = "the page's heading (default: the image's name)" },
  },
}

local json = require("json")
local pack = require("report.pack")
local reach = require("reach")
local text = require("text")

if not out then
  misuse("the report needs a folder; add -o DIR, on another disk")
elseif settings.at then
  misuse("a report covers the whole journal; leave out --at")
end

local data = pack.new()
local files = data.table("files", {
  number = { "inode", "generation", "size", "sequence", "deleted_sequence", "uid", "gid" },
  word = { "path", "type", "verdict", "reason", "source", "mode", "target" },
  flag = { "path_certain" },
  time = { "deleted", "deleted_commit_time", "mtime", "crtime" },
  json = { "damaged" },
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

local audit_notes = {}
recipes.recover_deleted({}, { emit = files.add, out = false })
recipes.history({}, { emit = events.add })
if journal then
  recipes.journal({ transactions = true }, { emit = transactions.add })
  recipes.journal({}, { emit = blocks.add })
end
recipes.audit({}, { emit = findings.add, note = function(line) table.insert(audit_notes, line) end, out = false })

local troubles = data.table("warnings", { word = { "message" } })
for _, message in ipairs(warnings()) do
  troubles.add { message = message }
end

local about = data.table("about", {
  number = { "image_size", "offset", "size", "block_size", "journal_first", "journal_blocks", "journal_start" },
  word = {
    "title", "image", "layers", "type", "label", "uuid", "last_mounted_on", "features",
    "superblock_sha256", "journal_uuid", "version", "command", "reach", "audit",
  },
  flag = { "clean", "needs_replay" },
  time = { "created", "mounted", "written", "made" },
})
local function quoted(word)
  return word:find("^[%w_./:=+@,-]+$") and word or "'" .. word:gsub("'", [['"'"']]) .. "'"
end
local super, log = fs.superblock, journal and journal.superblock or {}
about.add {
  title = args.title, image = image.path, image_size = image.size, layers = table.concat(image.layers, ", "),
  offset = fs.volume.offset, size = super.block_count * super.block_size, block_size = super.block_size,
  type = fs.type, label = super.label, uuid = super.uuid, last_mounted_on = super.last_mounted_on,
  clean = super.clean, needs_replay = fs.needs_replay, features = table.concat(super.features, " "),
  created = super.created, mounted = super.mounted, written = super.written,
  superblock_sha256 = require("hash").sha256(super.raw), journal_uuid = super.journal_uuid,
  journal_first = log.first_block, journal_blocks = log.block_count, journal_start = log.start,
  version = settings.version, made = require("time").now(), reach = reach.describe(fs),
  command = table.concat(require("iter").map(settings.command, quoted):list(), " "),
  audit = table.concat(audit_notes, " ", 2),
}

-- Without a "<", no name can end the element that holds the data.
local before, after = require("report.page"):match("^(.*){{data}}(.*)$")
local page = before .. json.encode(data.packed()):gsub("<", "\\u003c") .. after
local name = out:save("report.html", page) or fail("the page was not written; --max-output allows more")
note(("Wrote %s/%s (%s): %s, %s and %s."):format(settings.output:gsub("(.)[/\\]$", "%1"), name, text.bytes(#page),
  text.count(files.count(), "deletion"), text.count(events.count(), "event"), text.count(findings.count(), "finding")))
note(reach.describe(fs))
