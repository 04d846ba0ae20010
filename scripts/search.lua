local args = recipe {
  summary = "Search deleted files, earlier versions and the journal for text",
  description = [[
What live files hold now is not searched, nor is free space that no known file had. A match
whose verdict is overwritten lies in a block that was used since: those are another file's bytes.]],
  example = [[
extlab run search demo:ext4 -i 'accepted password'
extlab run search demo:ext4 --lua '%d+%.%d+%.%d+%.%d+']],
  arguments = {
    { name = "pattern", positional = true, required = true, help = "the text to find" },
    { name = "lua", type = "boolean", help = "PATTERN is a Lua pattern, such as '%d+%.%d+'" },
    { name = "hex", type = "boolean", help = "PATTERN is bytes in hexadecimal" },
    { name = "ignore_case", short = "i", type = "boolean", help = "A to Z match a to z" },
    { name = "path", type = "glob", many = true, help = "only files at or below a path that matches" },
  },
}

local scan = require("internal.scan")
local text = require("text")
local verdict = require("verdict")
local wanted, filtering = require("filter").new(args)

if settings.at then
  misuse("every version is searched; leave out --at")
end

local CONTEXT = 24

local pattern = args.pattern
if args.hex then
  local valid, bytes = pcall(require("binary").unhex, pattern)
  pattern = valid and not args.lua and bytes or misuse("--hex takes pairs of digits, as in '53 ef', and no --lua")
end
if pattern == "" or args.lua and pattern:sub(1, 1) == "^" then
  misuse("PATTERN must not be empty, nor start with ^: content is searched in pieces")
end
if args.ignore_case then -- but %S is not %s
  pattern = args.lua and pattern:gsub("%%?.", function(item) return #item == 1 and item:lower() or item end)
    or pattern:lower()
end

local function find(bytes, start)
  return bytes:find(pattern, start, not args.lua)
end
local fold = args.ignore_case and string.lower or nil

local count = 0
local function report(record, content, offset, length, ...)
  local from = math.max(0, offset - CONTEXT)
  record.offset, record.length = offset, length
  record.excerpt = scan.read(content, from, offset - from + math.min(length, 200) + CONTEXT):gsub("%z+$", "")
  count = count + 1
  emit(record, ...)
end

local function verdict_at(content, offset, length)
  for _, range in ipairs(content.damaged) do
    if range.cause == "reused" and range.offset < offset + length and offset < range.offset + range.length then
      return "overwritten"
    end
  end
  return (verdict.judge(content))
end

-- Newest first, and only a content that is not simply the start of the one after it.
local function search_file(file)
  local state, seen = file.live and "earlier" or "deleted", {}
  local function search(content, version)
    for offset, length in scan.matches(content, find, fold) do
      local match = offset .. " " .. content:read(offset, length)
      if not seen[match] then
        seen[match] = true
        report({ state = state, verdict = verdict_at(content, offset, length) }, content, offset, length, file, version)
      end
    end
  end
  local later
  if file.live then
    later = verdict.last_version(file):content()
  else
    local choice = verdict.choose(file)
    if choice.content then
      search(choice.content, choice.version)
    end
    later, state = choice.content, "earlier"
  end
  for version, content in verdict.earlier(file) do
    if not (later and content.size <= later.size and content:same(later:cut(content.size))) then
      search(content, version)
      later = content
    end
  end
end

columns {
  "inode", "generation", "path", "state", "sequence", "journal_block", "offset", "length", "verdict", "excerpt",
  shown = { "state", "verdict", "sequence", "path", "offset", "excerpt" },
}
for _, files in ipairs { fs:deleted(), fs:files():filter("live") } do
  for file in files:filter { type = "file" } do
    if wanted(file.paths) then
      search_file(file)
    end
  end
end

-- With data=journal the log holds content itself, also of files that nothing else remembers.
for block in journal and not filtering and journal:blocks() or function() end do
  if block.type == "unknown" or block.type == "data" and (block.role or "file data") == "file data" then
    for offset, length in scan.matches(block.raw, find, fold) do
      local inode = tonumber((block.detail or ""):match("^inode (%d+)$") or "")
      report({ state = "logged", inode = inode, journal_block = block.block }, block.raw, offset, length, block)
    end
  end
end
note(("Found %s. %s"):format(text.count(count, "match"), require("reach").describe(fs)))
