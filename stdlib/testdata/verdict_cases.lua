-- Run by verdict_test.go, with the name of every doubt that Go can raise and a function that fails the test.
local all_doubts, complain = ...

package.loaded.text = {
  count = function(count, noun) return count .. " " .. noun end,
  bytes = function(count) return count .. " B" end,
}
local verdict = dofile("verdict.lua")

local function expect(got, pattern)
  if not tostring(got):find(pattern) then
    complain(("got %q, want %q"):format(tostring(got), pattern))
  end
end

local Content = {
  size = 5000, blocks = 2, reused_blocks = 0, journalled_blocks = 0, zero_blocks = 0, zero_run = 0, blanked_bytes = 0,
  padded_blocks = 0, damaged = {}, doubts = {},
}
Content.__index = Content
local function content(fields) return setmetatable(fields, Content) end
function Content:measure() return self.format_size end
function Content:verify() return self.format_size == self.size end
function Content:same(other) return self.size == other.size and self.place == other.place end
function Content:cut(size) return content { size = size, doubts = self.doubts, format_size = self.format_size } end

local function judged(fields, ...)
  local outcome, reason, confidence = verdict.judge(content(fields), ...)
  return ("%s %s: %s"):format(outcome, confidence or "-", reason)
end

-- No doubt is left out, and one that nobody ranked is still a doubt.
for _, name in ipairs(all_doubts) do
  local said = judged { doubts = { name } }
  if said:find("^intact") or said:find("carries the doubt") then
    complain(name .. " has no row in DOUBTS: " .. said)
  end
end
expect(judged { doubts = { "new" } }, "^unverified low: it carries the doubt new$")
expect(judged { doubts = { "new", "gap" } }, "^unverified low: the journal has a gap")

expect(judged {}, "^intact %-: no block was used since$")
expect(judged { blocks = 0 }, "^intact %-: it needs no blocks$")
expect(judged { journalled_blocks = 2 }, "^intact %-: the journal holds")
expect(judged { journalled_blocks = 1 }, "^intact %-: no block")
expect(judged { reused_blocks = 2, zeroed = true }, "^overwritten %-")
expect(judged { reused_blocks = 1, doubts = { "gap" } }, "^partial %-: 1 of its 2 block was used")
expect(judged { blocks = 3, reused_blocks = 2 }, "^partial %-: 2 of its 3 block were used")
expect(judged { zeroed = true }, "^zeroed %-")
expect(judged { blocks = 0, damaged = { { cause = "unmapped" } } }, "^lost %-: its block map")
expect(judged { damaged = { { cause = "unwritten" } } }, "^partial %-: part of what was appended")
expect(judged { damaged = { { cause = "new" } } }, "^partial %-: part of it is new")

for _, name in ipairs { "wiped", "unstored", "unallocated", "empty" } do
  expect(judged { doubts = { "gap", name } }, "^lost %-")
end
expect(judged { doubts = { "gap", "rewritten" } }, "^unverified low: the file was written to afterwards")
expect(judged { doubts = { "rewritten", "gap" } }, "^unverified low: the file was written to afterwards")
expect(judged { doubts = { "gap" } }, "^unverified medium")
expect(judged { doubts = { "gap" }, clean_end = true }, "^unverified high")
expect(judged { doubts = { "inferred" }, clean_end = true }, "^unverified medium")
expect(judged { doubts = { "gap" }, dirty_slack = true }, "^unverified low: the journal has a gap")

expect(judged { doubts = { "gap" }, format_size = 5000 }, "^unverified high: .*; its format checks out$")
expect(judged { doubts = { "gap" }, format_size = 5000, clean_end = true }, "^unverified high")
expect(judged { doubts = { "rewritten" }, format_size = 5000 }, "^unverified medium")
expect(judged { doubts = { "gap" }, format_size = 4000 }, "^unverified medium")
expect(judged({ doubts = { "gap" } }, nil, true), "^unverified high")
expect(judged({ doubts = { "gap" }, format_size = 5000 }, nil, false), "^unverified medium")

expect(judged { dirty_slack = true }, "^unverified low: its last block has bytes after")
expect(judged { blanked_bytes = 512 }, "^unverified low: 512 B of zeros interrupt")
expect(judged { padded_blocks = 1 }, "^unverified low: a block of dense content ends in zeros")
expect(judged { zero_blocks = 16, zero_run = 65536 }, "^unverified medium: 16 block of zeros")
expect(judged { zero_blocks = 15, zero_run = 65535 }, "^intact")
expect(judged { zero_blocks = 1, discards = true }, "^unverified medium")
expect(judged { discards = true }, "^intact")
expect(judged({ zero_blocks = 1 }, function() return true end), "^unverified medium")
expect(judged({ zero_blocks = 1 }, function() return false end), "^intact")

-- A file of versions, each with the fields of its inode and its content together. `links` is 1 unless given.
local function file(versions, fields)
  fields = fields or {}
  fields.type = fields.type or "file"
  for number, version in ipairs(versions) do
    version.number, version.type, version.links = number, fields.type, version.links or 1
    version.content = function(self) return self end
    content(version)
  end
  fields.versions = function()
    local function step(_, _, last) return versions[last and last.number + 1 or 1] end
    return setmetatable({ list = function() return versions end }, { __call = step })
  end
  fields.remnant = function(self) return self.remains end
  return fields
end

local function wiped() return { links = 0, size = 0, dtime = 1, source = "journal" } end
local function last(...)
  local version = verdict.last_version(file(...))
  return version and version.number or "none"
end
expect(last { {}, { size = 0 }, wiped() }, "2")
expect(last { wiped() }, "none")
expect(last { { links = 0, dtime = 1 } }, "1")
expect(last { {}, { links = 0 }, wiped() }, "1")
expect(last { {}, { links = 0, size = 100, mtime = 2 } }, "1")
expect(last { {}, { links = 0, size = 9000 } }, "2")
expect(last { {}, { links = 0, size = 9000, same = function() return true end } }, "2")
expect(last { {}, { links = 0, mtime = 2 } }, "2")
expect(last { {}, { links = 0, place = 2 } }, "2")
expect(last { {}, { links = 0, size = 9000, dtime = 1 } }, "1")
expect(last { {}, { links = 0, size = 9000, dtime = 1, inline = true } }, "2")
expect(last({ {}, { links = 0, place = 2, dtime = 1, inline = true } }, { type = "symlink" }), "1")

local function earlier(versions)
  local numbers = {}
  for version in verdict.earlier(file(versions)) do
    numbers[#numbers + 1] = version.number
  end
  return table.concat(numbers, " ")
end
expect(earlier { {} }, "^$")
expect(earlier { wiped(), wiped() }, "^$")
expect(earlier { { size = 1 }, { size = 2 }, { size = 2 }, { size = 0 }, {}, wiped() }, "^3 1$")
expect(earlier { { size = 1, doubts = { "unstored" } }, { size = 2, doubts = { "unallocated" } }, {} }, "^$")
expect(earlier { { size = 1 }, { size = 2, doubts = { "shredded" } }, {} }, "^1$")
expect(earlier { { size = 9000, doubts = { "pending" } }, { place = 2, doubts = { "pending" } }, {} }, "^1$")
expect(earlier { { size = 1, doubts = { "gap" } }, {} }, "^1$")
expect(earlier { { links = 0, size = 9000 }, {}, { links = 0, size = 100 } }, "^1$")
expect(earlier { {}, { links = 0, place = 2, dtime = 1 } }, "^$")

local function chosen(...)
  local choice = verdict.choose(file(...))
  return ("%s version=%s size=%s source=%s unstored=%s earlier=%s: %s"):format(
    choice.verdict, choice.version and choice.version.number or "-", choice.content and choice.content.size or "-",
    choice.source or "-", tostring(choice.unstored or false),
    choice.earlier and choice.earlier.version.number .. choice.earlier.verdict or "-", choice.reason)
end
expect(chosen { { size = 1 }, {}, wiped() }, "^intact version=2 size=5000 source=%- unstored=false earlier=%-")
expect(chosen { { size = 1 }, { size = 0, blocks = 0 } }, "^intact .* earlier=%-")
expect(chosen { { size = 1 }, { doubts = { "gap" } } }, "^unverified .* earlier=%-")
expect(chosen { { size = 1 }, { size = 0, doubts = { "gap" } } }, "^unverified .* earlier=1intact")
expect(chosen { { size = 1 }, { doubts = { "unstored" } } }, "^lost version=2 size=%- .* unstored=true earlier=1intact")
expect(chosen { { doubts = { "empty" } } }, "^lost version=1 size=%- source=%- unstored=false earlier=%-")
expect(verdict.choose(file { { doubts = { "empty" } } }).content, "^nil$")
expect(chosen({ { reused_blocks = 2 } }, { type = "directory" }), "^intact version=1 size=%-")
expect(chosen { wiped() }, "^lost version=%- size=%- source=journal .*: no copy of its inode")
expect(chosen {}, "^lost version=%- size=%- source=name .*: only its name")
local remains = { doubts = { "inferred" }, trimmed_size = 4500 }
expect(chosen({ wiped() }, { remains = content(remains) }), "^unverified version=%- size=4500 source=remnant")
remains.format_size = 4502
expect(chosen({}, { remains = remains }), "^unverified version=%- size=4502 source=remnant")
