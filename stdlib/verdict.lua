--- Decides how far recovered content can be trusted.
local text = require("text")

local verdict = {}

-- A discard zeroes at least this much, unless the file is smaller.
local DISCARD_SIZE = 64 * 1024

local DOUBTS = {
  encrypted = "it is encrypted: these bytes are ciphertext",
  inferred = "its inode or its map is inferred",
  corrupt = "its inode is damaged: a checksum, its size or its count of blocks is wrong",
  rewritten = "the file was written to afterwards, perhaps in these blocks",
  gap = "the journal has a gap, so a later change or reuse would not show",
  blind = "a block bitmap that would show reuse cannot be read",
  contested = "a file whose blocks are unknown came and went afterwards, and may have used these",
  pending = "it may have been logged in the middle of a write: blocks marked unwritten are given as zeros",
  unflushed = "it was written to just before its deletion, and that may never have reached the disk",
}

local CAUSES = {
  unmapped = "part of its map is gone",
  unreadable = "part of it cannot be read from the image",
  truncated = "part of it was zeroed when the file was cut short",
}

--- Judges content by what is known of its blocks. Gives the verdict and the reason for it.
---@param content content
---@param discarded? fun(): boolean whether the volume is known to have discarded freed blocks
---@return string verdict `intact`, `partial`, `unverified`, `overwritten`, `zeroed` or `lost`
---@return string reason
---@usage require("verdict").judge(fs:inode("/etc/hostname"):content())
function verdict.judge(content, discarded)
  local blocks, reused = content.blocks, content.reused_blocks
  if blocks > 0 and reused == blocks then
    return "overwritten", "every block was used since"
  end

  local damage = content.damaged[1]
  if blocks == 0 and damage then
    return "lost", "its block map is gone"
  elseif content.zeroed then
    return "zeroed", "every block reads as zeros, as after a discard"
  elseif reused > 0 then
    return "partial", ("%d of its %s %s used since"):format(
      reused, text.count(blocks, "block"), reused == 1 and "was" or "were")
  elseif damage then
    return "partial", CAUSES[damage.cause]
  end

  local doubt = content.doubts[1]
  if doubt == "wiped" then
    return "lost", "deletion wiped this copy of its inode; an earlier version may have the content"
  elseif doubt then
    return "unverified", DOUBTS[doubt]
  elseif content.dirty_slack then
    return "unverified", "its last block has bytes after the file's end, so something else may have written there"
  elseif content.zero_blocks > 0 and (content.zero_run >= DISCARD_SIZE or discarded and discarded()) then
    return "unverified",
      text.count(content.zero_blocks, "block") .. " of zeros may be its own, or may have been discarded"
  elseif blocks > 0 and content.journalled_blocks == blocks then
    return "intact", "the journal holds its content"
  end
  return "intact", blocks > 0 and "no block was used since" or "it needs no blocks"
end

return verdict
