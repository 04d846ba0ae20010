-- The procedure of Narváez (2007), section 4: read a journal that is a device of its own, and lift an inode out of it.
local args = recipe {
  summary = "Pair an external journal with its volume, list its log, and extract inodes from it",
  description = [[
Give the journal and any images, in any order: they are paired by UUID. Without its volume, a
journal's inodes are numbered from a logged superblock and descriptors, or else from their own
checksums; where it has neither, name a --block and give --inode-size. `basis` says which was used.]],
  example = [[
extlab run external_journal demo:external-journal demo:external
extlab run external_journal demo:external-journal --inodes
extlab run external_journal demo:external-journal --inode 2
extlab run external_journal demo:external-journal --block 5 --slot 1]],
  needs = "image",
  arguments = {
    { name = "images", type = "image", positional = true, many = true, help = "more images, with volumes or journals" },
    { name = "pairs", type = "boolean", help = "only say which journal belongs to which volume" },
    { name = "inodes", type = "boolean", help = "list every copy of every inode in the log" },
    { name = "inode", type = "integer", help = "extract each copy of this inode, as fields and as hex" },
    { name = "block", type = "integer", help = "only from this block of the journal" },
    { name = "slot", type = "integer", help = "extract the inode in this place of --block, counting from 0" },
    { name = "inode_size", type = "integer", help = "the bytes in an inode, for a --block that nothing identifies" },
  },
}

local inspect = require("internal.inspect")
local text = require("text")

if settings.at then
  misuse("the log is read whole; leave out --at")
end

local BASES = {
  volume = "The inodes are numbered by the volume's own group descriptors.",
  superblock = "The inodes are numbered by a superblock and group descriptors that the journal logged.",
  checksums = "The inodes are numbered by their own checksums.",
  given = "Nothing identifies this block: only --inode-size says that it holds inodes, and their numbers are unknown.",
}
local INODE_KEYS = {
  "journal_block", "slot", "offset", "fs_block", "sequence", "time", "basis", "inode", "generation", "type", "mode",
  "links", "uid", "gid", "size", "atime", "mtime", "ctime", "crtime", "dtime", "flags", "checksum",
}

local function name_of(volume)
  local several = #volume.image:volumes():list() > 1
  return text.escape(volume.image.path) .. (several and ", volume " .. volume.volume or "")
end

-- The journals and the file systems among all that was given.
local function survey()
  local journals, systems = {}, {}
  for _, given in ipairs { image, unpack(args.images) } do
    for volume in given:volumes() do
      if volume.type == "journal" then
        journals[#journals + 1] = { volume = volume, log = volume:journal() }
      elseif volume.type and volume.type:find("^ext") then
        systems[#systems + 1] = volume
      end
    end
  end
  return journals, systems
end

-- A volume that was given a new UUID keeps the former one in its journal, which only opening it shows.
local function was_exported_from(candidate, volume)
  if volume.journal_uuid or #candidate.log.superblock.users > 0 then
    return false
  end
  local opened, system = pcall(volume.open, volume)
  return opened and candidate.log:serves(system)
end

-- A file system names its journal device by UUID; a journal exported from a volume bears the volume's own.
local function pair(journals, systems)
  local found, paired = {}, {}
  for _, candidate in ipairs(journals) do
    local uuid, match = candidate.log.superblock.uuid, nil
    for index, volume in ipairs(systems) do
      if not match and uuid and (volume.journal_uuid or volume.uuid) == uuid then
        match, paired[index] = volume, true
      end
    end
    for index, volume in ipairs(systems) do
      if not match and was_exported_from(candidate, volume) then
        match, paired[index] = volume, true
      end
    end
    found[#found + 1] = { holder = candidate.volume, log = candidate.log, volume = match }
  end
  for index, volume in ipairs(systems) do
    found[#found + 1] = not paired[index] and { volume = volume } or nil
  end
  return found
end

local function list_pairs(found)
  columns { "journal_image", "journal_volume", "journal_uuid", "fs_image", "fs_volume", "fs_uuid", "paired" }
  for _, item in ipairs(found) do
    local holder, volume = item.holder, item.volume
    emit {
      journal_image = holder and holder.image.path, journal_volume = holder and holder.volume,
      journal_uuid = holder and item.log.superblock.uuid or volume.journal_uuid,
      fs_image = volume and volume.image.path, fs_volume = volume and volume.volume,
      fs_uuid = volume and volume.uuid or item.log.superblock.users[1], paired = holder ~= nil and volume ~= nil,
    }
  end
end

-- The journal to read, with its file system if that was given.
local function open(found)
  local first = found[1]
  if not first then
    fail("none of these holds a journal or an ext file system; `extlab volumes` says what each holds")
  elseif not first.holder then
    return journal or fail(inspect.no_journal(fs))
  elseif found[2] and found[2].holder then
    warn("there are several journals, and only the first is read; --pairs lists them all")
  end
  if first.volume then
    note(("The journal in %s belongs to %s."):format(name_of(first.holder), name_of(first.volume)))
    return first.volume:open(first.holder.image).journal
  end
  local user = first.log.superblock.users[1] or first.log.superblock.uuid
  note(("The journal is read alone: its file system%s was not given."):format(user and " (UUID " .. user .. ")" or ""))
  return first.log
end

local function check_arguments(log)
  local super, size = log.superblock, args.inode_size
  if (args.slot or size) and not args.block then
    misuse("--slot and --inode-size are about one block; name it with --block")
  elseif args.block and (args.block < 0 or args.block >= super.block_count) then
    misuse(("--block %d: the journal has blocks 0 to %d"):format(args.block, super.block_count - 1))
  elseif size and (size < 128 or size > super.block_size or super.block_size % size ~= 0) then
    misuse(("--inode-size %d: it must be a power of two from 128 to %d"):format(size, super.block_size))
  elseif args.inode and (args.inode < 1 or args.inode >= 2 ^ 32) then
    misuse(("--inode %d: that number is out of range"):format(args.inode))
  end
end

local function chosen_blocks(log)
  if not args.block then
    return args.inode and log:about_inode(args.inode) or log:blocks()
  end
  local block = log:block(args.block)
  if not block:slots(args.inode_size):first() then
    local known = block.role or block.type ~= "data" and block.type ~= "unknown" and block.type .. " block"
    fail(("journal block %d %s"):format(args.block, known and "holds no inodes: it is listed as " .. known
      or "is not known to hold inodes; if it does, give --inode-size (128 on old ext3, else mostly 256)"))
  end
  return function(_, done) return not done and block or nil end
end

local function wanted(slot)
  if args.slot then
    return slot.slot == args.slot
  end
  return slot.type and (not args.inode or slot.inode == args.inode)
end

local function list_inodes(log)
  local extracting, count, bases = args.inode or args.slot, 0, {}
  if extracting then
    columns { card = true, unpack(inspect.join(INODE_KEYS, { "extents", "nodes", "hex" })) }
  else
    columns {
      shown = { "journal_block", "slot", "sequence", "inode", "type", "mode", "links", "size", "mtime", "dtime" },
      unpack(INODE_KEYS),
    }
  end
  for block in chosen_blocks(log) do
    for slot in block:slots(args.inode_size) do
      if wanted(slot) then
        count, bases[slot.basis] = count + 1, true
        emit({ hex = extracting and inspect.hex(slot.raw) or nil }, slot)
        if extracting then
          inspect.dump(slot.basis == "volume" and block:inode(slot.inode) or slot.raw)
        end
      end
    end
  end
  note(("Found %s."):format(text.count(count, "inode copy")))
  for basis in pairs(bases) do
    note(BASES[basis])
  end
  if count == 0 and not args.block then
    note("If nothing tells which blocks hold inodes, give the volume too, or --block with --inode-size and --slot.")
  elseif args.inode_size and not bases.given then
    note("The block is identified, so --inode-size was not needed.")
  end
end

local found = pair(survey())
if args.pairs then
  return list_pairs(found)
end
local log = open(found)
check_arguments(log)
if args.inodes or args.inode or args.block then
  return list_inodes(log)
end
columns(inspect.JOURNAL_COLUMNS)
for block in log:blocks() do emit(block) end
