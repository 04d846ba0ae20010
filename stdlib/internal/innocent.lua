--- The innocent explanations for bytes in unused space and for failed checksums: what Linux and e2fsprogs leave behind.
local innocent = {}

-- Linux wrote the journal's own blocks from uncleared memory until April 2004 (CVE-2004-0177).
local BUFFERS_CLEARED = require("time").parse("2005-01-01T00:00:00Z")
-- The first instruction of x86 boot code: a jump, cli, cld, or a register being set.
local BOOT_CODE = "^[\233\234\235\250\252\049\051\140\184]"
local JOURNAL_MAGIC = "\192\059\057\152"
local SECTOR, PARTITION_TABLE = 512, 440

local function boot_sector(area)
  if area.offset >= PARTITION_TABLE then
    return "it has only a boot signature or a partition table"
  end
  return area.offset == 0 and area.excerpt:find(BOOT_CODE) and "it starts and ends as a boot loader does" or nil
end

local function file_slack(area, volume)
  local inode = volume:inode(area.inode)
  if inode.encrypted then
    return "encryption fills the whole of the file's last block"
  elseif inode.type == "symlink" then
    return "Linux writes a long symlink into a buffer that may still hold freed metadata"
  elseif table.concat(inode.flags, " "):find("verity") then
    return "fs-verity keeps its hashes after the file's end"
  elseif area.offset == area.start and (volume.needs_replay or not volume.superblock.clean) then
    return "it carries on from the file's end, as a write does whose size a crash left unrecorded"
  end
end

local function journal_tail(area, volume, log)
  local super = volume and volume.superblock or log.logged_superblock
  local written = super and super.written
  if written and written < BUFFERS_CLEARED and not log:block(area.journal_block).time then
    return "Linux did not clear these blocks until 2004, and this volume was last written " .. written.short
  end
end

--- Whether mke2fs leaves a place as it finds it. It clears the start of the volume, but not around the backups.
---@param area area
---@return boolean
function innocent.never_cleared(area)
  if (area.group or 0) == 0 then
    return false
  end
  local after_superblock = area.place == "superblock padding" and area.offset >= area.start - area.start % 1024 + 1024
  return after_superblock or area.place == "reserved descriptors"
end

local function left_over(area, older)
  if older then
    return ("mke2fs does not clear this place, and byte %d shows that the device held older data"):format(older.offset)
  elseif area.offset % 1024 == 0 and area.excerpt:sub(1, 4) == JOURNAL_MAGIC then
    return "mke2fs does not clear this place, and it starts as a block of an earlier journal does"
  end
end

-- Where the checksums lie, and an inode's creation time with the fractions of its other times.
local SUPERBLOCK_CHECKSUM, INODE_CHECKSUM, EXTRA_TIMES = { 0x3FC, 0x400 }, { 0x7C, 0x7E }, { 0x7C, 0x9C }
-- The reserved inodes of features that can be turned off: the two quota files, room for growth, and the journal.
local OF_A_FEATURE = { [3] = true, [4] = true, [7] = true, [8] = true }

local function left_by_tune2fs(area, volume)
  local of_inode = area.place == "reserved inode"
  local at = area.offset - (of_inode and area.start or area.start - area.start % 1024)
  local function within(range)
    return at >= range[1] and at + area.length <= range[2]
  end
  if volume and not volume.superblock.checksum and within(of_inode and INODE_CHECKSUM or SUPERBLOCK_CHECKSUM) then
    return "tune2fs leaves this checksum when it turns checksums off"
  elseif of_inode and OF_A_FEATURE[area.inode] and within(EXTRA_TIMES) then
    return "tune2fs leaves the creation time in the inode of a feature that it turns off"
  end
end

--- Makes a judge of unused areas. It gives the innocent explanation of one, or nil.
---@param volume fs? nil for a journal that was opened alone
---@param log journal?
---@return fun(area: area): string?
function innocent.of_unused(volume, log)
  local older
  return function(area)
    local place = area.place
    local tuned = (place == "reserved inode" or place == "superblock padding") and left_by_tune2fs(area, volume)
    if tuned then
      return tuned
    elseif place == "boot sector" then
      return boot_sector(area)
    elseif place == "file slack" then
      return file_slack(area, volume)
    elseif place == "commit block" or place == "descriptor block" or place == "revoke block" then
      return journal_tail(area, volume, log)
    elseif place == "boot area" and volume and not area.external then
      local ancient = not volume.superblock.created and area.offset == 0 and area.length == SECTOR
      return ancient and "it fills just the first sector, which an mke2fs too old to record a date may have kept" or nil
    elseif innocent.never_cleared(area) then
      if older == nil then
        older = volume:older_data() or false
      end
      return left_over(area, older)
    end
  end
end

local function all_fail(transaction)
  for block in transaction:blocks() do
    if block.checksum ~= "bad" then
      return false
    end
  end
  return transaction.logged_blocks > 0
end

local function journal_checksum(block, foreign)
  local transaction = block:transaction()
  if block.type == "fast_commit" then
    return block.state ~= "live" and "later fast commits overwrite the start of old ones" or nil
  elseif not transaction then
    return nil
  elseif not transaction.committed and not transaction.trusted then
    return "its transaction was never committed, so a crash may have left it half written"
  end
  local key = tostring(transaction.first_block)
  if foreign[key] == nil then
    foreign[key] = transaction.state == "stale" and all_fail(transaction)
  end
  return foreign[key] and "its whole transaction fails, as after a change of UUID or a new file system" or nil
end

--- Makes a judge of failed checksums. It gives the innocent explanation of one, or nil.
---@param volume fs? nil for a journal that was opened alone
---@param log journal?
---@return fun(area: area): string?
function innocent.of_checksum(volume, log)
  local foreign = {}
  return function(area)
    if area.journal_block then
      return journal_checksum(log:block(area.journal_block), foreign)
    elseif area.place:find("bitmap") and not log and not volume.superblock.clean then
      return "the volume was not unmounted, and no journal brings the bitmap and its descriptor together"
    end
  end
end

return innocent
