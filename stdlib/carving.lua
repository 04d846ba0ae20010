--- Carves files by their formats, built-in or your own, and reports them as `extlab carve free` does.
local recovery = require("recovery")
local text = require("text")
local verdict = require("verdict")

local carving = {}

local LAYOUTS = {
  contiguous = "in consecutive blocks",
  pointers = "through its indirect blocks",
  stepped = "over cleared indirect blocks",
  gaps = "around blocks that are in use",
  scattered = "in pieces that lie apart",
}

--- Gives an iterator of the whole files in a search, each as `lead:carve` gives it, with its `lead`.
--- The second result counts the leads that came to nothing, so far.
---@param search search
---@param formats table? the list that the search was given; each format of your own has a `measure` function
---@return fun(): table?
---@return fun(): integer
---@usage require("carving").files(image:volume():search { fs = fs })().extension
function carving.files(search, formats)
  local own, leads, failed = {}, search:leads(), 0
  for _, format in ipairs(formats or {}) do
    if type(format) == "table" then
      own[format.name] = format
    end
  end
  local function next_file()
    for lead in leads do
      local format = own[lead.format]
      local file = lead:carve(format and format.measure)
      if file then
        file.lead, file.extension = lead, file.extension or format.extension or format.name
        return file
      end
      failed = failed + 1
    end
  end
  return next_file, function() return failed end
end

--- Judges a carved file. No inode vouches for it, so at best it is `unverified`.
---@param file table from `carving.files`
---@return string verdict
---@return string reason
---@return string? confidence
---@usage require("carving").judge(require("carving").files(image:volume():search { fs = fs })())
function carving.judge(file)
  local content = file.content
  local found = ("found by its format, %s"):format(LAYOUTS[file.layout])
  if content.reused_blocks > 0 then
    return "partial", ("%s; %d of its %s %s in use now"):format(
      found, content.reused_blocks, text.count(content.blocks, "block"), content.reused_blocks == 1 and "is" or "are")
  end
  local judged, reason, confidence = verdict.judge(content, nil, file.verified)
  if judged ~= "unverified" then
    return judged, found .. "; " .. reason
  end
  return judged, found .. (file.checked and "; checked: " .. file.checked or "")
    .. (file.doubt and "; " .. file.doubt or "")
    .. (file.allocated and "; its first block is in use, so it may be a live file" or ""), confidence
end

local GIT_FOLDER = "/git-objects"
local EXTRA_KEYS = { "block", "offset", "format", "extension", "layout" }

local function report(run, file, folder)
  local content = file.content
  local record = { type = "file", source = "format", size = content.size, damaged = content.damaged }
  record.extension, record.layout = file.extension, file.layout
  record.verdict, record.reason, record.confidence = carving.judge(file)
  run:keep(record, ("%s/block-%d.%s"):format(folder, file.lead.block, file.extension), content)
  emit(record, file.lead)
end

-- A repository has thousands of loose objects. They are kept like any file, but would bury the rest of a table.
local function report_unlisted(run, objects)
  recovery.new { shown = {}, extra = EXTRA_KEYS }
  for _, file in ipairs(objects) do
    report(run, file, GIT_FOLDER)
  end
  note(("The table leaves out %s; --file-format git-object lists them."):format(
    text.count(#objects, "loose git object")))
end

--- Carves a volume, writes what it finds if there is an output folder, and emits a record for each file.
---@param volume volume
---@param options table as for `volume:search`
---@return table<string, integer> counts by verdict, with `total`
---@usage require("carving").run(image:volume(), { fs = fs, formats = { "png" } }).total
function carving.run(volume, options)
  local search = volume:search(options)
  local run = recovery.new {
    shown = { "verdict", "block", "size", "format", "layout", out and "output" or nil }, extra = EXTRA_KEYS,
  }
  local files, failed = carving.files(search, options.formats)
  local unlisted = {}
  for file in files do
    if file.lead.format ~= "git-object" then
      report(run, file, "")
    elseif options.formats or settings.format ~= "table" then
      report(run, file, GIT_FOLDER)
    else
      unlisted[#unlisted + 1] = file
    end
  end
  if #unlisted > 0 then
    report_unlisted(run, unlisted)
  end
  note(("Searched %s, in blocks of %d bytes."):format(text.bytes(search.size), search.block_size))
  if failed() > 0 then
    note(("Passed over %s with a signature but no whole file: overwritten, fragmented or noise."):format(
      text.count(failed(), "block")))
  end
  return run:summarise("file")
end

return carving
