local args = recipe {
  summary = "Count deletions over time, so that a burst stands out",
  description = [[
A deletion's time is the one in its inode, or else that of the commit that logged it.
Stretches with no deletion have no row.]],
  example = [[
extlab run deletions demo:ext4
extlab run deletions demo:ext4 --unit hour --tz Europe/Berlin]],
  arguments = {
    { name = "unit", choices = { "second", "minute", "hour", "day", "week", "month", "year" },
      help = "the stretch of time for each row (default: the shortest that gives at most 40 rows)" },
    { name = "path", type = "glob", many = true, help = "only files at or below a path that matches" },
    { name = "after", type = "time", help = "only files deleted at or after this time" },
    { name = "before", type = "time", help = "only files deleted before this time" },
  },
}

local iter = require("iter")
local text = require("text")
local time = require("time")
local wanted, filtering = require("filter").new(args)

local MOST_ROWS, BAR_WIDTH = 40, 50

local times, unknown = {}, 0
for file in fs:deleted() do
  local when = file.deleted or file.deleted_commit_time
  if not filtering or wanted(file.paths, file.inode, when) then
    times[#times + 1], unknown = when, unknown + (when and 0 or 1)
  end
end

local rows, unit
for _, tried in ipairs(args.unit and { args.unit } or { "second", "minute", "hour", "day", "month", "year" }) do
  rows, unit = iter.tally(times, function(when) return time.truncate(when, tried) end):sort("key"):list(), tried
  if #rows <= MOST_ROWS then
    break
  end
end
rows[#rows + 1] = unknown > 0 and { count = unknown } or nil

columns(settings.format == "table" and { "time", "count", "bar" } or { "time", "unit", "count" })
local tallest = iter.max(rows, "count")
for _, row in ipairs(rows) do
  local bar = ("#"):rep(math.ceil(BAR_WIDTH * row.count / tallest.count))
  emit { time = row.key, unit = unit, count = row.count, bar = bar }
end
note(("Counted %s by the %s%s. %s"):format(text.count(#times + unknown, "deletion"), unit,
  unknown > 0 and ", " .. text.number(unknown) .. " with no known time" or "", require("reach").describe(fs)))
