local args = recipe {
  summary = "List the journal's blocks or transactions, or decode one block",
  description = [[
IMAGE may also be a journal device, or a journal that was exported to a file. A live block is one
that a mount would replay; a stale one was applied long ago, and is evidence of the past.]],
  example = [[
extlab journal demo:ext3
extlab journal demo:ext3 --transactions
extlab journal demo:ext3 --sequence 3
extlab journal demo:external --inode 2
extlab journal demo:ext3 2]],
  needs = "journal",
  arguments = {
    { name = "block", type = "integer", positional = true, help = "decode this block, as the journal counts them" },
    { name = "raw", type = "boolean", help = "write that block's bytes instead" },
    { name = "transactions", type = "boolean", help = "a row for each transaction and fast commit" },
    { name = "fs_block", type = "integer", many = true, help = "only copies and revokes of this file system block" },
    { name = "inode", type = "integer", many = true, help = "only blocks that hold this inode" },
    { name = "sequence", type = "integer", many = true, help = "only this transaction" },
  },
}

local inspect = require("internal.inspect")
local text = require("text")

if settings.at then
  misuse("the log is listed whole, or by --sequence; leave out --at")
end

if not journal then
  fail(inspect.no_journal(fs))
end

local by_block, by_sequence = #args.fs_block + #args.inode > 0, #args.sequence > 0
for _, name in ipairs { "fs_block", "inode", "sequence" } do
  for _, number in ipairs(args[name]) do
    if number < 0 or name ~= "fs_block" and number >= 2 ^ 32 then
      misuse(("--%s %d: that number is out of range"):format(name:gsub("_", "-"), number))
    end
  end
end

local function fast_blocks(commit)
  local blocks = {}
  for number = commit.first_block, commit.last_block do
    blocks[#blocks + 1] = journal:block(number)
  end
  return blocks
end

-- The blocks that pass the filters, oldest first. Each comes from an index, so a large journal is not gone through.
local function chosen_blocks()
  local sequences, seen, chosen = {}, {}, {}
  for _, sequence in ipairs(args.sequence) do
    sequences[tostring(sequence)] = true
  end
  local function take(blocks)
    for _, block in ipairs(blocks) do
      local key = tostring(block.block)
      if not seen[key] and (not by_sequence or sequences[tostring(block.sequence)]) then
        seen[key], chosen[#chosen + 1] = true, block
      end
    end
  end
  for _, number in ipairs(args.fs_block) do
    take(journal:about_block(number):list())
  end
  for _, number in ipairs(args.inode) do
    take(journal:about_inode(number):list())
  end
  for _, sequence in ipairs(by_block and {} or args.sequence) do
    for commit in journal:fast_commits() do
      take(commit.sequence == sequence and fast_blocks(commit) or {})
    end
    local transaction = journal:transaction(sequence)
    take(transaction and transaction:blocks():list() or {})
  end
  return chosen
end

local function list_blocks(chosen)
  columns(inspect.JOURNAL_COLUMNS)
  if not chosen then
    emit(journal:blocks())
  end
  for _, block in ipairs(chosen or {}) do
    emit(block)
  end
end

local function list_transactions(chosen)
  columns {
    "sequence", "type", "time", "state", "first_block", "last_block", "logged_blocks", "revoked_blocks",
    "committed", "trusted", "continuous", "checksum",
  }
  local wanted = {}
  for _, block in ipairs(chosen or {}) do
    local whole = block:transaction() or block:fast_commit()
    wanted[tostring(whole.first_block)] = true
  end
  for _, kind in ipairs { "transaction", "fast_commit" } do
    local label = { type = kind }
    for whole in journal[kind .. "s"](journal) do
      if not chosen or wanted[tostring(whole.first_block)] then
        emit(label, whole)
      end
    end
  end
end

local function nonempty(list)
  return list[1] and list or nil
end

local function decode(block)
  local inodes, changes, commit = {}, {}, block:fast_commit()
  for slot in block:slots() do
    inodes[#inodes + 1] = slot.type and slot or nil
  end
  for _, change in ipairs(commit and commit.records or {}) do
    changes[#changes + 1] = change.block == block.block and change or nil
  end
  local record = {
    tags = nonempty(block:tags()), inodes = nonempty(inodes),
    entries = nonempty(block:entries():list()), records = nonempty(changes),
  }
  if block.type == "superblock" then
    record.superblock = inspect.journal_superblock(journal)
  end
  record.hex = inspect.hex(block.raw)
  local shown = inspect.join(inspect.JOURNAL_COLUMNS, { "inodes", "entries", "records" }) -- the dump labels the rest
  columns { card = true, shown = shown, unpack(inspect.join(shown, { "superblock", "tags", "hex" })) }
  emit(record, block)
  inspect.dump(block)
end

local function show(number)
  local count = journal.superblock.block_count
  if by_block or by_sequence or args.transactions then
    misuse("a BLOCK is shown by itself; leave out the filters and --transactions")
  elseif number < 0 or number >= count then
    fail(("the journal has blocks 0 to %d, and no block %d; for a file system's block use --fs-block"):format(
      count - 1, number))
  elseif args.raw then
    write(journal:block(number).raw)
  else
    decode(journal:block(number))
  end
end

if args.block then
  return show(args.block)
elseif args.raw then
  misuse("--raw writes one block; give its number after IMAGE")
end

local chosen = (by_block or by_sequence) and chosen_blocks() or nil
if args.transactions then
  list_transactions(chosen)
else
  list_blocks(chosen)
end

if chosen then
  note(#chosen == 0 and "No block matches." or "Found " .. text.count(#chosen, "block") .. ".")
  if #chosen == 0 and #args.inode > 0 and image:volume().type == "journal" then
    note("A journal alone may not show which inodes a block holds; see `extlab run external_journal --help`.")
  end
end
note(journal.first_sequence and require("reach").describe({ journal = journal })
  or "The journal holds no transaction that took effect.")
