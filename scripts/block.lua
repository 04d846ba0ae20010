local args = recipe {
  summary = "Show a block: its bytes, its allocation, and its owners now and earlier",
  description = "For a block as the journal counts them, see `extlab journal IMAGE BLOCK`.",
  example = [[
extlab block demo:ext4 35
extlab block demo:ext4 0 --raw]],
  needs = "image",
  arguments = {
    { name = "block", type = "integer", positional = true, many = true, required = true,
      help = "the blocks to show, each a number or a range such as 1063-1083" },
    { name = "raw", type = "boolean", help = "write only the bytes" },
  },
}

local inspect = require("internal.inspect")

local SHOWN_COPIES = 10

local volume = image:volume()
local alone = volume.type == "journal"

local function copies_of(number)
  local found = {}
  local copies = journal and journal:about_block(number):list() or {}
  local first = settings.format == "table" and math.max(1, #copies - SHOWN_COPIES + 1) or 1
  if first > 1 then
    note(("Of %d copies the last %d are shown; `extlab journal --fs-block %d` lists all."):format(
      #copies, SHOWN_COPIES, number))
  end
  for index = first, #copies do
    local copy = copies[index]
    local record = { journal_block = copy.block }
    for _, key in ipairs { "type", "sequence", "state", "time", "checksum" } do
      record[key] = copy[key]
    end
    found[#found + 1] = record
  end
  return found
end

local function describe(block)
  -- Finding owners reads every inode, and fixed metadata has none.
  local record = { owners = block.role and {} or block:owners():list(), copies = copies_of(block.block) }
  for _, owner in ipairs(fs.sequence and {} or record.owners) do
    if owner.current then
      record.role, record.detail = owner.role, "inode " .. owner.inode
    end
  end
  return record
end

-- A journal device starts as a volume does, and the rest is all the journal's.
local function describe_device(block)
  local size = journal.superblock.block_size
  if block.block >= journal.superblock.first_block - 1 then
    return { allocated = true, role = "journal", detail = block.type }
  end
  return { allocated = true, role = block.block == math.floor(1024 / size) and "superblock" or "boot block" }
end

if not args.raw then
  columns { "block", "offset", "group", "allocated", "role", "detail", "exact", "owners", "copies", "hex", card = true }
end
for _, number in ipairs(args.block) do
  local holder = alone and journal or fs
  local count = holder.superblock.block_count
  if number < 0 or number >= count then
    fail(("there is no block %d: they run from 0 to %d"):format(number, count - 1))
  end
  local block = holder:block(number)
  local size = holder.superblock.block_size
  local raw = alone and volume:read(number * size, size) or block.raw -- as stored, with any escaping
  if not alone and not block.exact then
    warn(("the journal has no copy of block %d from then; what it held later stands in"):format(number))
  end
  if args.raw then
    write(raw)
  else
    local record = alone and describe_device(block) or describe(block)
    record.hex = inspect.hex(raw)
    emit(record, block)
    inspect.dump(alone and record.role ~= "journal" and raw or block)
  end
end
