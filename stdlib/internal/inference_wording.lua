--- Puts the evidence for an inferred file into words.
local text = require("text")

local wording = {}

local function what(piece)
  if piece.checked and not piece.overlaid then
    return ("a whole %s file (%s)"):format(piece.format, piece.checked)
  elseif piece.format == "text" then
    return piece.joined and "text in several runs that continue one another" or "text"
  elseif piece.format == "binary" then
    return "binary data of no known format"
  end
  return ((piece.overlaid or piece.open) and "a %s file" or "a whole %s file"):format(piece.format)
end

local function ending(piece)
  return piece.guessed and not piece.open and "; its size is a guess" or ""
end

local function order(evidence)
  local whose = evidence.anchored and ", one of which has a known map" or ""
  if evidence.follows and evidence.precedes then
    return "it lies between the files made just before and after it" .. whose
  elseif evidence.follows or evidence.precedes then
    return ("it lies next to %s made just %s it"):format(
      evidence.anchored and "a file with a known map that was" or "the file", evidence.follows and "before" or "after")
  end
end

-- Each thing that speaks for a match, the weightiest first.
local function grounds(lost)
  local evidence, found = lost:evidence(), {}
  local function add(condition, ground)
    found[#found + 1] = condition and ground or nil
  end
  add(evidence.recorded, evidence.recorded and ("%s has the hash that %s recorded"):format(
    evidence.earlier and "its start" or "it", evidence.recorded))
  for _, reason in ipairs(evidence.suggested) do
    add(true, reason)
  end
  add(true, order(evidence))
  add(#evidence.words > 0, ('it has "%s" from its name'):format(table.concat(evidence.words, '", "')))
  add(evidence.kind, "its format fits its extension")
  add(evidence.resembles, "it resembles other files with such names")
  add(evidence.first_run, "its second run starts where its wiped inode says")
  add(evidence.freed_together, "its blocks were freed by that deletion")
  add(#found == 0, "no other piece is left for it")
  if evidence.earlier then
    add(true, ("it is the text at block %d, grown longer"):format(evidence.earlier.block))
  end
  return found
end

--- The reason in the record of a file that was given a piece.
---@param lost lost_file
---@return string
function wording.reason(lost)
  return "inferred from free space: " .. table.concat(grounds(lost), "; ") .. ending(lost.piece)
end

--- The reason for a piece whose name only a list of hashes knows.
---@param record { from: string }
---@return string
function wording.listed(record)
  return ("inferred from free space: it has the hash that %s recorded under this name"):format(record.from)
end

--- The reason for a piece without a name.
---@param piece piece
---@return string
function wording.unnamed(piece)
  local stale = piece.file and piece.file:evidence().stale
  return ("found in free space as %s%s; %s"):format(what(piece), ending(piece),
    stale and "it may be an earlier version of its first candidate" or "nothing says surely whose it is")
end

--- One sentence on how much free space was read.
---@param space free_space
---@return string
function wording.reach(space)
  if space.unread == 0 then
    return ("All free space was searched too (%s)."):format(text.bytes(space.read))
  end
  return ("%s of free space was searched too. Another %s was left unread; --deep reads that as well."):format(
    text.bytes(space.read), text.bytes(space.unread))
end

--- The steps of `--explain` from free space to a piece, and from there to a name.
---@param piece piece
---@param blocks string where it lies
---@param lost lost_file? the file that it was given to
---@return string[] steps
function wording.steps(piece, blocks, lost)
  local steps = { ("free blocks %s hold %s of %s"):format(blocks, text.count(piece.size, "byte"), what(piece)) }
  if not piece.checked and not piece.guessed then
    steps[#steps + 1] = "zeros fill the rest of its last block, as Linux leaves it after the end of a file"
  end
  if lost then
    steps[#steps + 1] = lost.crtime and "its wiped inode says that it was made at " .. lost.crtime.short or nil
    for _, ground in ipairs(grounds(lost)) do
      steps[#steps + 1] = ground
    end
    steps[#steps + 1] = ("together, these make it %.1f%% likely to be this file"):format(
      math.min(100 * lost.probability, 99.9))
  end
  for _, candidate in ipairs(lost and {} or piece:candidates()) do
    local file = candidate.probability >= 0.02 and candidate.file.file
    steps[#steps + 1] = file and ("it is %d%% likely to be %s"):format(
      math.min(100 * candidate.probability, 99), text.escape(file.path)) or nil
  end
  return steps
end

return wording
