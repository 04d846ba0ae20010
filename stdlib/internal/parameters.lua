--- The parameters of a file system whose superblock is gone: those that a user gave, and those that a survey used.
local geometry = require("internal.geometry")
local text = require("text")

local parameters = {}

--- Takes the options for `volume:survey` from a recipe's arguments, and refuses values that no file system has.
---@param args table
---@return table<string, integer>
function parameters.given(args)
  local given = {}
  for _, name in ipairs(geometry.names()) do
    local value = rawget(args, name)
    given[name] = value == "yes" and 1 or value == "no" and 0 or value
    local fault = value and geometry.fault(name, given[name])
    if fault then
      misuse("--" .. fault:gsub("_", "-"))
    end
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
function parameters.describe(system, number)
  local facts = { text.count(system.inodes, "inode") }
  facts[#facts + 1] = system.current and "in the present one's space" or nil
  facts[#facts + 1] = system.label and ('label "%s"'):format(text.escape(system.label))
  facts[#facts + 1] = system.uuid and "UUID " .. system.uuid
  local lines, names, values = { ("File system %d: %s."):format(number, table.concat(facts, ", ")) }, 0, 0
  for _, parameter in ipairs(system.parameters) do
    names, values = math.max(names, #parameter.name), math.max(values, #spell(parameter.name, parameter.value))
  end
  for _, parameter in ipairs(system.parameters) do
    lines[#lines + 1] = ("  %-" .. names .. "s  %-" .. values .. "s  %s"):format(
      parameter.name:gsub("_", " "), spell(parameter.name, parameter.value), parameter.reason)
  end
  if system.parameters[1].value > 0 then
    lines[#lines + 1] = "  It starts further in. If it was formatted over, give --offset to have the damage marked."
  end
  lines[#lines + 1] = system.numbering and ("  Inode numbers come from %s."):format(system.numbering)
    or "  Inode numbers were not worked out, so its files have no names."
  return table.concat(lines, "\n")
end

return parameters
