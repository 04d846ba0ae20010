--- The part of `recover` that goes beyond the journal: when to infer, where unnamed pieces go, and what to say of it.
local inference = require("inference")
local text = require("text")
local wording = require("internal.inference_wording")

local old_files = {}
old_files.__index = old_files

local LEAST_MENTIONED, MOST_WIPED = 0.1, 3

-- Text and unknown data take the extension of the file that they most likely are, so that they open with a click.
local function unnamed_as(piece)
  local likely = not piece.checked and piece.file and piece.file.probability > 0.5 and piece.file.name
  local extension = likely and likely:match(".%.(%w%w?%w?%w?%w?)$") or piece.extension or "bin"
  return ("_unnamed/block-%d.%s"):format(piece.block, extension)
end

--- Infers the lost files among those that are wanted. Where there are none, nothing is read and it gives nil.
---@param volume fs
---@param args table as `recover` takes them
---@param is_wanted fun(file: file): boolean
---@param may_be_wanted fun(file: file): boolean the same, whatever the file's path turns out to be
---@return table? old
function old_files.infer(volume, args, is_wanted, may_be_wanted)
  local hashes = args.hashes and require("hashlist").read(args.hashes)
  -- A name that is lost now may turn up in free space.
  local around = volume:lost():filter(function(file)
    return is_wanted(file) or not file.outline and may_be_wanted(file)
  end):list()
  -- Text or a hash picks out a file wherever it lies, also one of which not even the inode is left.
  local wide = hashes ~= nil or args.containing ~= nil
  if #around == 0 and not args.deep and not wide then
    return nil
  end
  return setmetatable({
    run = inference.run(volume, { around = around, wide = wide, deep = args.deep, hashes = hashes }),
    args = args, is_wanted = is_wanted, hashes = hashes, hashed = 0, named = 0, unnamed = 0, left_out = 0, folders = {},
    wiped = {}, wiped_count = 0,
  }, old_files)
end

--- Gives what inference found for a file, in place of what `verdict.choose` gave.
---@param file file
---@param record table
---@return table? record nil if the file is only blocks, which were given to another
function old_files:improve(file, record)
  if not file.inode and self.run:has_named(file) then
    return nil
  end
  local wiped_from = file.path:find("^/_unlinked/inode%-%d+$") and file.outline and file.outline:match("^(.*)/%?$")
  if wiped_from then
    self.wiped[#self.wiped + 1] = #self.wiped < MOST_WIPED and { path = file.path, folder = wiped_from } or nil
    self.wiped_count = self.wiped_count + 1
  end
  local choice = record.verdict == "lost" and self.run:choose(file)
  if not choice then
    local lost = record.verdict == "lost" and self.run.space:of(file)
    if lost and lost.probability >= LEAST_MENTIONED and not inference.confidence(lost.piece.file) then
      record.reason = ("%s; it may be the piece %s"):format(record.reason, unnamed_as(lost.piece))
    end
    return record
  end
  choice.wiped = record.wiped
  self.folders[(choice.path or file.path):match("^(.*)/")] = true
  return choice
end

--- Whether inferred files were written beside a lost folder, which then belongs with them even if it was empty.
---@param folder file
---@return boolean
function old_files:keeps(folder)
  return self.folders[folder.path:match("^(.*)/")] == true and folder.path:find("^/_unlinked/[^/]*$") == nil
end

-- A piece without a name is within a filter if a file that it may be is. With no such file, nothing rules it out.
local function within(self, record, filtering)
  for _, lost in ipairs(record.rivals or {}) do
    if self.is_wanted(lost.file) then
      return true
    end
  end
  return not filtering or #(record.rivals or {}) == 0
end

--- Visits the record of each piece that no lost file took, and the path to write it at.
---@param filtering boolean
---@param matches fun(path: string): boolean
---@param visit fun(record: table, path: string)
function old_files:each_unnamed(filtering, matches, visit)
  -- `--path` asks for names, so pieces without one need --all.
  local by_name_only = #self.args.path > 0 and not self.args.all
  for record in self.run:unnamed() do
    if record.path then
      if matches(record.path) then
        visit(record, record.path)
      end
    elseif within(self, record, filtering) and by_name_only then
      self.left_out = self.left_out + 1
    elseif within(self, record, filtering) then
      record.candidates = {}
      for index, lost in ipairs(record.rivals) do
        record.candidates[index] = lost.file.path
      end
      record.unnamed_as = unnamed_as(record.piece)
      visit(record, "/" .. record.unnamed_as)
    end
  end
end

--- Counts a record that is being reported.
---@param record table
function old_files:count(record)
  if record.source == "inferred" then
    local kind = record.unnamed_as and "unnamed" or record.hashed and "hashed" or "named"
    self[kind] = self[kind] + 1
  end
end

--- Says what was read, and what came of it.
function old_files:summarise()
  note(wording.reach(self.run.space))
  if self.hashes then
    note(("Free space has %s of the %s on your list."):format(
      text.number(self.run.on_list), text.count(#self.hashes.entries, "hash")))
  end
  if self.hashed > 0 then
    note(("A recorded hash confirms the name and the content of %s found there."):format(
      text.count(self.hashed, "file")))
  end
  if self.named > 0 then
    note(("The names of %s found there are inferred, so open each and check it. Most such names are right, and")
      :format(text.count(self.named, self.hashed > 0 and "more file" or "file"))
      .. " nearly all with high confidence are.")
  end
  if self.unnamed > 0 then
    note(("%s of free space had no sure name, and may hold files that are listed as lost."):format(
      text.count(self.unnamed, "piece")))
  end
  for _, wiped in ipairs(self.wiped_count <= MOST_WIPED and self.wiped or {}) do
    note(("Linux wiped the name of %s. It seems to have been in %s/."):format(wiped.path, text.escape(wiped.folder)))
  end
  if self.left_out > 0 then
    note(("%s without a name may be among the files that you asked for. Add --all to get them too."):format(
      text.count(self.left_out, "piece")))
  end
end

--- Says how to ask for a file by a name that was wiped, if there is such a file.
---@param volume fs
function old_files.mention_wiped_names(volume)
  local folder = volume:lost():map(function(file) return (file.outline or ""):match("^([^?]*)/%?$") end):first()
  if folder then
    note(("Linux wiped the name of something that was deleted from %s/. To match that, give its whole path."):format(
      text.escape(folder)))
  end
end

return old_files
