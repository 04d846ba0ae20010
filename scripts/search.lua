local args = recipe {
  summary = "Search deleted files, earlier versions, the journal and free space for text",
  description = [[
It also looks inside compressed files and archives, and at the names in logged directory blocks.
What live files hold now is searched only with --live. Free space is read as far as `recover` reads it.
A match whose verdict is overwritten lies in a block that was used since: those are another file's bytes.]],
  example = [[
extlab run search demo:ext4 -i 'accepted password'
extlab run search demo:ext4 --regexp '\b\d{1,3}(\.\d{1,3}){3}\b'
extlab run search demo:ext4 --lua '%d+%.%d+%.%d+%.%d+']],
  arguments = {
    { name = "pattern", positional = true, required = true, help = "the text to find" },
    { name = "regexp", type = "boolean", help = "PATTERN is a regular expression (RE2); ^ and $ match at each line" },
    { name = "lua", type = "boolean", help = "PATTERN is a Lua pattern, such as '%d+%.%d+'" },
    { name = "hex", type = "boolean", help = "PATTERN is bytes in hexadecimal" },
    { name = "ignore_case", short = "i", type = "boolean", help = "A to Z match a to z; with --regexp, any letter" },
    { name = "path", type = "glob", many = true, help = "only files at or below a path that matches" },
    { name = "live", type = "boolean", help = "also search what live files hold now" },
    { name = "deep", type = "boolean", help = "read all free space, not only that around recent changes" },
    { name = "no_infer", type = "boolean", help = "leave free space alone" },
  },
}

local contents = require("internal.contents")
local scan = require("internal.scan")
local text = require("text")
local unpacking = require("internal.unpacking")
local wanted, filtering = require("filter").new(args, settings.scope)

if settings.at then
  misuse("every version is searched; leave out --at")
end

local CONTEXT, LONGEST_EXCERPT = 24, 200
local find, fold = scan.finder(args)
local count = 0

local function report(record, ...)
  count = count + 1
  emit(record, ...)
end

-- Gives a record with `offset`, `length` and `excerpt` for each match in some bytes, and the match itself.
local function matches(bytes)
  local next_match = scan.matches(bytes, find, fold)
  return function()
    local offset, length = next_match()
    if offset then
      local from, shown = math.max(0, offset - CONTEXT), math.min(length, LONGEST_EXCERPT)
      local excerpt = scan.read(bytes, from, offset - from + shown + CONTEXT):gsub("%z+$", "")
      return { offset = offset, length = length, excerpt = excerpt }, scan.read(bytes, offset, length)
    end
  end
end

-- Each match is reported once for a file, from the newest content that has it.
local seen, seen_in = {}, nil

-- Searches one content and all that is packed within it. `found` is as the module internal.contents gives it.
local function search_content(found)
  local owner = found.file or found.version or found.piece
  if owner ~= seen_in then
    seen, seen_in = {}, owner
  end
  local function search(bytes, packing, member, is_name)
    for record, match in matches(bytes) do
      local key = table.concat({ packing or "", member or "", is_name and "name" or record.offset, match }, "\0")
      if not seen[key] then
        seen[key] = true
        record.state, record.packing, record.member = found.state, packing, member
        record.verdict = contents.verdict(found, not packing and record.offset, record.length)
        record.offset = not is_name and record.offset or nil
        record.path, record.block, record.confidence = found.path, found.piece and found.piece.block, found.confidence
        report(record, found.file, found.version)
      end
    end
  end
  search(found.content)
  unpacking.walk(found.content, search,
    function(member, name, packing) search(name, packing, member, true) end,
    function(why)
      if contents.verdict(found) ~= "overwritten" then
        warn(("%s cannot all be unpacked: %s"):format(
          found.piece and "the piece at block " .. found.piece.block or text.escape(owner.path), why))
      end
    end)
end

local function past_files()
  contents.past(wanted, search_content)
end

local function live_files()
  if args.live then
    contents.live("/", wanted, search_content)
  end
end

-- The path that a name had in a folder at the time of a transaction, if the journal shows that.
local function path_of(name, folder, sequence)
  local known, inode = pcall(function() return fs:at(sequence):inode(folder) end)
  if known and inode.type == "directory" and inode.path_certain then
    return inode.path:gsub("/$", "") .. "/" .. name
  end
end

-- A folder's block is logged again with each change to it, so a name is reported only where it is first seen.
local names_seen = {}
local function search_name(name, inode, folder, record)
  local key = table.concat({ folder or "", inode or "", name }, "/")
  if name == "." or name == ".." or names_seen[key] then
    return
  end
  local offset, length = scan.matches(name, find, fold)()
  if offset then
    names_seen[key], names_seen[table.concat({ folder or "", "", name }, "/")] = true, true
    record.state, record.inode, record.length, record.excerpt = "name", inode, length, name
    record.path = folder and path_of(name, folder, record.sequence)
    if wanted(record.path or "/" .. name) then
      report(record)
    end
  end
end

-- With data=journal the log holds content itself, also of files that nothing else remembers.
local function logged_blocks()
  for block in journal and journal:blocks() or function() end do
    local role = block.type == "data" and (block.role or "file data") or block.type
    local inode = tonumber(block.type == "data" and (block.detail or ""):match("^inode (%d+)$") or "")
    if role == "directory" then
      for entry in block:entries() do
        search_name(entry.name, entry.inode, inode, { sequence = block.sequence, journal_block = block.block })
      end
    elseif (role == "file data" or role == "unknown") and not filtering then
      for record in matches(block.raw) do
        record.state, record.inode, record.journal_block = "logged", inode, block.block
        report(record, block)
      end
    end
  end
end

local function fast_commits()
  for commit in journal and journal:fast_commits() or function() end do
    for _, change in ipairs(commit.records) do
      if change.name then
        local record = { sequence = commit.sequence, journal_block = change.block }
        search_name(change.name, change.inode, change.parent, record)
      end
    end
  end
end

-- What no map leads to any more: files that the journal has forgotten, and what an old file held before it was emptied.
local function free_space()
  if args.no_infer then
    return
  end
  local run = require("inference").run(fs, { wide = true, deep = args.deep })
  for lost in run.space:files() do
    local file = lost.file
    local found = run:choose(file)
    if found and wanted(found.path or file.paths, nil, file.deleted, file.outline) then
      found.file = file
      search_content(found)
    end
  end
  for found in run:unnamed() do
    if wanted(found.path or {}) then
      found.state = "free"
      search_content(found)
    end
  end
  note(require("internal.inference_wording").reach(run.space))
end

local SOURCES = { past_files, live_files, logged_blocks, fast_commits, free_space }

columns {
  "inode", "generation", "path", "state", "sequence", "journal_block", "packing", "member", "offset", "length",
  "verdict", "excerpt", "block", "confidence",
  shown = { "state", "verdict", "sequence", "path", "member", "offset", "excerpt" },
  fallback = { member = "packing", path = "block" },
}
for _, source in ipairs(SOURCES) do
  source()
end
note(("Found %s. %s"):format(text.count(count, "match"), require("reach").describe(fs)))
