--- The parameters of a file system whose superblock is gone: those that a user gave, and those that a survey used.
local text = require("text")

local parameters = {}

-- The least and the most that each can be, and whether it is a power of two.
local LIMITS = {
  { "size", 2 ^ 16, 2 ^ 53 },
  { "block_size", 1024, 65536, true },
  { "inode_size", 128, 1024, true },
  { "checksum_seed", 0, 2 ^ 32 - 1 },
  { "inode_ratio", 1024, 2 ^ 26 },
  { "inodes_per_group", 8, 2 ^ 19 },
  { "blocks_per_group", 256, 2 ^ 19 },
  { "groups_per_flex", 1, 4096, true },
  { "descriptor_size", 32, 1024, true },
  { "reserved_descriptor_blocks", 0, 2 ^ 14 },
}

--- Takes the options for `volume:survey` from a recipe's arguments, and refuses values that no file system has.
---@param args table
---@return table<string, integer>
---@usage require("parameters").given { block_size = 4096 }
function parameters.given(args)
  local given = { sparse_super = ({ yes = 1, no = 0 })[rawget(args, "sparse_super") or ""] }
  for _, limit in ipairs(LIMITS) do
    local name, least, most, doubling = unpack(limit)
    local value = rawget(args, name)
    if value and (value < least or value > most or doubling and math.frexp(value) ~= 0.5) then
      local kind = doubling and "a power of two " or ""
      misuse(("--%s must be %sfrom %d to %d"):format(name:gsub("_", "-"), kind, least, most))
    end
    given[name] = value
  end
  return given
end

local function spell(name, value)
  if name == "checksum_seed" then
    return ("0x%08x"):format(value)
  elseif name == "sparse_super" then
    return value == 1 and "yes" or "no"
  end
  return ("%d"):format(value)
end

--- Says, in several lines, which parameters were used for a carved file system, and why.
---@param system carved_system
---@param number integer what to call it
---@return string
---@usage require("parameters").describe(image:volume():survey { current = true }.systems[1], 1)
function parameters.describe(system, number)
  local facts = { text.count(system.inodes, "inode") }
  facts[#facts + 1] = system.current and "in the present one's space" or nil
  facts[#facts + 1] = system.label and ('label "%s"'):format(text.escape(system.label))
  facts[#facts + 1] = system.uuid and "UUID " .. system.uuid
  local lines, width = { ("File system %d: %s."):format(number, table.concat(facts, ", ")) }, 0
  for _, parameter in ipairs(system.parameters) do
    width = math.max(width, #parameter.name)
  end
  for _, parameter in ipairs(system.parameters) do
    lines[#lines + 1] = ("  %-" .. width .. "s  %-11s  %s"):format(
      parameter.name:gsub("_", " "), spell(parameter.name, parameter.value), parameter.reason)
  end
  lines[#lines + 1] = system.numbering and ("  Inode numbers come from %s."):format(system.numbering)
    or "  Inode numbers were not worked out, so its files have no names."
  return table.concat(lines, "\n")
end

return parameters
