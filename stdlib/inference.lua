--- Recovers files that the journal has forgotten: it cuts free space into pieces, and gives the pieces their names.
local verdict = require("verdict")
local wording = require("internal.inference_wording")

local inference = {}

local formats = {}
local sources = {
  require("internal.names_from_git"), require("internal.names_from_checksums"),
  require("internal.names_from_cameras"),
}

-- A piece is written under a name only if the model is this sure of it. Below that it stays unnamed.
local NAMED = 0.9
-- From these probabilities on, the confidence is high or medium.
local HIGH, MEDIUM = 0.995, 0.97
local MOST_CANDIDATES, LEAST_CANDIDATE = 5, 0.02

local Run = {}
Run.__index = Run

--- Adds a file format to every later run, also to that of `recipes.recover_deleted`.
---@param format { name: string, magic: string, offset: integer?, extension: string?, measure: fun(content): integer? }
---@usage require("inference").add_format { name = "gauge", magic = "GAUGE1", measure = function() return 64 end }
function inference.add_format(format)
  formats[#formats + 1] = format
end

--- Adds a source of names to every later run. It is called before the pieces are matched, and tells what it knows
--- through `run:expect`, or through `record` and `suggest` on the lost files of `run.space`.
---@param source fun(run: table)
---@usage require("inference").add_source(function(run) print(run.space:files():count()) end)
function inference.add_source(source)
  sources[#sources + 1] = source
end

--- Runs the whole method. The run has the `space` that was read, and these methods:
--- `choose(file)` gives what to recover of a lost file, as `verdict.choose` does, or nil if nothing is sure enough;
--- `unnamed()` gives an iterator of such a table for each piece that is left;
--- `expect{path=, algorithm=, hash=, size=, from=}` is how a source reports a hash that was recorded for a path.
---@param volume fs
---@param options? table `hashes` is a list from `hashlist.read`; `around`, `wide`, `deep` and `hidden` are as for
--- `fs:free_space`
---@return table run
---@usage require("inference").run(fs, { deep = true }).space.read
function inference.run(volume, options)
  options = options or {}
  -- 1. Read free space once. That finds the names in freed directory blocks, and cuts the rest into pieces.
  local space = volume:free_space {
    around = options.around, wide = options.wide, deep = options.deep, hidden = options.hidden,
    formats = formats,
  }
  local run = setmetatable({
    fs = volume, space = space, listed = {}, paths = {}, empty = {}, unproven = {}, on_list = 0,
  }, Run)

  -- 2. A hash that something recorded ties a name to a piece beyond doubt. Other sources only suggest.
  for _, entry in ipairs(options.hashes and options.hashes.entries or {}) do
    run:expect { path = entry.name, algorithm = entry.algorithm, hash = entry.hash, from = "your list of hashes" }
    run.on_list = run.on_list + math.min(1, #space:find(entry.algorithm, entry.hash))
  end
  for _, source in ipairs(options.hidden and {} or sources) do
    source(run)
  end

  -- 3. Line the pieces, in disk order, up with the files, in the order of their making.
  space:align()
  return run
end

-- How many names at the end of a path agree with a listed one, and whether they do as far as both are known.
local function agreement(path, listed)
  local count = 0
  while true do
    local rest, name = path:match("^(.*)/([^/]*)$")
    local listed_rest, listed_name = listed:match("^(.*)/([^/]*)$")
    if not name or not listed_name or listed_name == "." or listed_name == "" or rest == "/_unlinked" then
      return count, true
    elseif name ~= listed_name then
      return count, false
    end
    count, path, listed = count + 1, rest, listed_rest
  end
end

-- The lost files that a listed path may mean: those whose own paths agree with the most of it.
local function meant(space, listed)
  local best, files = 0, {}
  for lost in space:files(listed:match("[^/]*$")) do
    local count, fits = agreement(lost.file and lost.file.path or "/" .. lost.name, "/" .. listed)
    -- A list that was made on another machine has other folders at its top.
    count = fits and count + 0.5 or count > 1 and count or 0
    if count > best then
      best, files = count, {}
    end
    files[#files + 1] = count == best and count > 0 and lost or nil
  end
  return files
end

function Run:expect(record)
  local files = record.file and { record.file } or record.path and meant(self.space, record.path) or {}
  if record.size == 0 then
    for _, lost in ipairs(#files == 1 and files or {}) do
      self.empty[lost.inode] = record.from
      lost:suggest_empty()
    end
    return
  end
  local pieces = self.space:find(record.algorithm, record.hash, record.size)
  if #files == 1 then
    files[1]:record(pieces, record.from)
    self.paths[files[1].inode] = not files[1].name and pieces[1] and record.path or nil
    return
  end
  for _, piece in ipairs(pieces) do
    for _, lost in ipairs(files) do
      lost:suggest(piece, 1000, record.from .. " has its hash under that name")
    end
    -- No lost file has that name, which was wiped. It is of use unless the file is still there.
    if #files == 0 and record.path and not self:exists(record.path) then
      self.listed[piece.block] = self.listed[piece.block] or record
    end
  end
end

function Run:exists(path)
  return (pcall(self.fs.inode, self.fs, path:sub(1, 1) == "/" and path or "/" .. path))
end

-- A piece is as trustworthy as the least sure of three things: its name, its end and its blocks.
local function judged(piece, confidence, reason)
  local content = piece:content()
  local outcome, flaw, at_most = verdict.judge(content, nil, piece.checked ~= nil)
  if outcome ~= "unverified" then
    reason, confidence = reason .. "; " .. flaw, nil
  elseif piece.open then
    outcome, reason, confidence = "partial", reason .. "; it stops short of its end", nil
  elseif piece.overlaid then
    reason, confidence = reason .. "; other files seem to lie within it, so a part is probably overwritten", "low"
  elseif piece.guessed or at_most == "low" and not piece.checked then
    confidence = "low"
  elseif piece.joined and confidence == "high" then
    confidence = "medium"
  end
  return {
    state = "deleted", type = "file", source = "inferred", verdict = outcome, reason = reason, confidence = confidence,
    content = content, piece = piece,
  }
end

local function is_named(lost)
  return lost ~= nil and lost.probability >= NAMED
end

local function absolute(path)
  return "/" .. path:gsub("^%.?/+", "")
end

--- Says how sure it is that a lost file's piece is its own. It gives nil if the match is too weak to name the piece.
---@param lost lost_file
---@return string? confidence
---@usage require("inference").confidence(fs:free_space { hidden = { fs:inode("/etc/hostname") } }:files():first())
function inference.confidence(lost)
  local probability = lost.probability
  return probability >= HIGH and "high" or probability >= MEDIUM and "medium" or probability >= NAMED and "low" or nil
end

-- 4. Name what is sure enough.
function Run:choose(file)
  local lost = self.space:of(file)
  local any = lost and self.empty[lost.inode] and not is_named(lost) and self.space:pieces():first()
  if any then
    return {
      source = "inferred", verdict = "unverified", confidence = "medium", lost = lost,
      reason = self.empty[lost.inode] .. " says that it was empty", content = any:content():cut(0),
    }
  elseif not is_named(lost) then
    return nil
  end
  local piece, confidence = lost.piece, inference.confidence(lost)
  if confidence == "high" and self.unproven[lost.inode] and not lost:evidence().recorded then
    confidence = "medium"
  end
  local choice = judged(piece, confidence, wording.reason(lost))
  local listed = self.paths[lost.inode] or not lost.name and self.listed[piece.block] and self.listed[piece.block].path
  if listed then
    choice.path, choice.path_certain = absolute(listed), false
  end
  choice.lost, choice.hashed = lost, lost:evidence().recorded ~= nil and not lost:evidence().earlier
  return choice
end

-- Whether a map from freed blocks has been given to a file, so that it need not be listed by itself.
function Run:has_named(remnant)
  if not self.remnants then
    self.remnants = {}
    for piece in self.space:pieces():filter("remnant") do
      self.remnants[piece.remnant.path] = is_named(piece.file)
    end
  end
  return self.remnants[remnant.path] == true
end

local function candidates(piece)
  local files = {}
  for _, candidate in ipairs(piece:candidates()) do
    if candidate.probability >= LEAST_CANDIDATE and not is_named(candidate.file) and #files < MOST_CANDIDATES then
      files[#files + 1] = candidate.file
    end
  end
  return files
end

-- 5. Give the rest without a name, with the names that each may have had.
function Run:unnamed()
  local pieces = self.space:pieces()
  return function()
    for piece in pieces do
      if not is_named(piece.file) and not piece.remnant then
        local listed = self.listed[piece.block]
        local choice = listed and judged(piece, "high", wording.listed(listed))
          or judged(piece, piece.checked and "high" or "medium", wording.unnamed(piece))
        if listed then
          choice.path, choice.path_certain, choice.hashed = absolute(listed.path), false, true
        else
          choice.rivals = candidates(piece)
        end
        return choice
      end
    end
  end
end

return inference
