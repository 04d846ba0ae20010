--- Goes through what is packed within a file: compressed data, members of archives, and those within them.
local compress = require("compress")

local unpacking = {}

local DEEPEST = 4
-- One file may unpack to this much and this many times its size, all its levels together. More is taken for a bomb.
local FLOOR, RATIO = 2 ^ 30, 1000

local function join(outer, name)
  return outer and name and outer .. "/" .. name or outer or name
end

local descend

local function take(walk, data, packing, member, depth)
  local damage = data.damage
  walk.budget = walk.budget - data.size
  if damage then
    walk.damaged(member and member .. ": " .. damage or damage)
  end
  -- A tar file is searched by its members, which say where a match lies.
  if compress.detect(data) ~= "tar" then
    walk.visit(data, packing, member)
  end
  descend(walk, data, packing, member, depth + 1)
end

function descend(walk, data, packing, member, depth)
  local format = compress.detect(data)
  if not format then
    return
  elseif depth > DEEPEST then
    return walk.damaged(("it is packed more than %d deep"):format(DEEPEST))
  end
  packing = packing and packing .. " " .. format or format
  if format ~= "zip" and format ~= "tar" then
    return take(walk, compress.open(data, format, math.max(walk.budget, 0)), packing, member, depth)
  end
  for entry in compress.members(data, math.max(walk.budget, 0)) do
    if walk.budget < 0 then
      return walk.damaged("it unpacks to more than " .. RATIO .. " times its size")
    elseif entry.type == "file" then
      take(walk, entry:open(), packing, join(member, entry.name), depth)
    end
    walk.named(join(member, entry.name), entry.name, packing)
  end
end

--- Visits all that a content unpacks to. It does nothing for a content that is not packed.
---@param content content
---@param visit fun(data: unpacked, packing: string, member: string?) `packing` lists the formats from the outside in
---@param named fun(member: string, name: string, packing: string) is told each name in an archive
---@param damaged fun(why: string) is told of what cannot be unpacked
function unpacking.walk(content, visit, named, damaged)
  local budget = math.min(FLOOR + RATIO * content.size, 2 ^ 52)
  descend({ visit = visit, named = named, damaged = damaged, budget = budget }, content, nil, nil, 1)
end

return unpacking
