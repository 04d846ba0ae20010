local args = recipe {
  summary = "Describe a file system: its superblock, backups, journal and groups",
  description = "IMAGE may also be a journal device, or a journal that was exported to a file.",
  example = [[
extlab info demo:ext4
extlab info demo:ext4 --groups]],
  needs = "journal",
  arguments = {
    { name = "groups", type = "boolean", help = "a row for each block group instead" },
  },
}

local inspect = require("internal.inspect")
local reach = require("reach")
local text = require("text")

local SUPERBLOCK = {
  "uuid", "label", "last_mounted_on", "clean", "created", "mounted", "written", "checked", "mount_count",
  "lifetime_writes", "error_count", "revision", "features",
  "block_size", "cluster_size", "block_count", "free_blocks", "reserved_blocks", "first_data_block",
  "inode_size", "inode_count", "free_inodes", "first_inode",
  "group_count", "blocks_per_group", "inodes_per_group", "groups_per_flex",
  "descriptor_size", "reserved_descriptor_blocks", "journal_inode", "journal_uuid", "checksum",
}

local function describe_journal()
  local record = inspect.journal_superblock(journal)
  record.external = journal.external
  record.transactions = 0
  record.live = 0
  for transaction in journal:transactions() do
    record.transactions = record.transactions + (transaction.trusted and 1 or 0)
    record.live = record.live + (transaction.state == "live" and 1 or 0)
  end
  record.fast_commits = #journal:fast_commits():list()
  record.gaps = #reach.gaps(journal)
  return inspect.pick(journal, { "first_sequence", "last_sequence", "first_time", "last_time" }, record)
end

local function backups()
  local found = {}
  for copy in fs:superblocks() do
    if copy.group > 0 then
      local record = inspect.pick(copy, { "group", "block", "offset", "state" })
      found[#found + 1] = inspect.pick(copy.superblock or {}, { "written", "checksum" }, record)
    end
  end
  return found
end

local function orphans()
  local numbers = {}
  for inode in fs:orphans() do
    numbers[#numbers + 1] = inode.inode
  end
  return numbers
end

local volume = image:volume()
local alone = volume.type == "journal"

if args.groups then
  if alone then
    fail("a journal has no block groups; give its file system as IMAGE")
  end
  columns {
    "group", "first_block", "last_block", "first_inode", "last_inode", "block_bitmap", "inode_bitmap", "inode_table",
    "free_clusters", "free_inodes", "unused_inodes", "directories", "flags", "checksum", "offset",
    shown = {
      "group", "first_block", "first_inode", "block_bitmap", "inode_bitmap", "inode_table",
      "free_clusters", "free_inodes", "checksum", "flags",
    },
  }
  for group in fs:groups() do
    emit(group)
  end
  return
end

columns {
  card = true,
  unpack(inspect.join({ "type", "size" }, SUPERBLOCK, { "needs_replay", "orphans", "backups", "journal" })),
}
if alone then
  emit(inspect.pick(volume, { "type", "size", "uuid", "label" }), { journal = describe_journal() })
  return note("This is a journal alone. `extlab run external_journal` pairs it with its file system.")
end

local super = fs.superblock
emit({
  type = fs.type, size = super.block_count * super.block_size, needs_replay = fs.needs_replay,
  orphans = orphans(), backups = backups(), journal = journal and describe_journal(),
}, super)
note(("%s, %s; --groups lists %s."):format(
  tostring(fs), text.count(super.group_count, "group"), super.group_count == 1 and "it" or "them"))
if journal and journal.first_sequence then
  note(reach.describe(fs))
end
