--- A source of names: a camera numbers its photographs in the order in which it takes them, and notes the time in each.
--- So the earliest piece is the file with the lowest number, provided that no photograph is missing on either side.
local exif = require("internal.exif")

-- Fewer photographs than this may well agree in number by chance.
local FEWEST = 8
local ODDS = 10000
local FORMAT_OF = {
  jpg = "jpeg", jpeg = "jpeg",
  arw = "tiff", cr2 = "tiff", dng = "tiff", nef = "tiff", orf = "tiff", pef = "tiff",
}

-- The lost files with names such as IMG_0042.JPG, by all of the name but its number.
local function numbered(space)
  local by_pattern, all = {}, {}
  for lost in space:files() do
    local prefix, number, extension = (lost.name or ""):match("^([%a_]+)(%d%d%d%d%d?%d?%d?)%.(%w+)$")
    local format = prefix and FORMAT_OF[extension:lower()]
    if format then
      local pattern, rank = prefix .. "*." .. extension, tonumber(number)
      local series = by_pattern[pattern] or { format = format, files = {}, numbers = {} }
      all[#all + 1] = not by_pattern[pattern] and series or nil
      -- A number that comes twice is a copy, or shows a counter that was reset.
      series.repeats = series.repeats or series.files[rank] ~= nil
      by_pattern[pattern], series.files[rank], series.numbers[#series.numbers + 1] = series, lost, rank
    end
  end
  return all
end

-- The pieces of one format by the camera that took them, each camera's in order.
local function shots_by_camera(space, format)
  local cameras = {}
  for piece in space:pieces(format) do
    local camera, taken = exif.shot(piece:content())
    if camera then
      cameras[camera] = cameras[camera] or {}
      table.insert(cameras[camera], { piece = piece, taken = taken })
    end
  end
  for _, shots in pairs(cameras) do
    table.sort(shots, function(a, b) return a.taken < b.taken end)
  end
  return cameras
end

-- Gives the number of each of a camera's shots, or nil if they are not as many as the names. Photographs that were
-- weeded out earlier leave gaps in the numbers. That does no harm if all of them are still in free space, or none is.
local function numbering(numbers, shots)
  if #shots == #numbers then
    return function(rank) return numbers[rank] end
  elseif #shots == numbers[#numbers] - numbers[1] + 1 then
    return function(rank) return numbers[1] + rank - 1 end
  end
end

local function suggest(run, series, shots, number_of)
  for rank, shot in ipairs(shots) do
    local lost, before, after = series.files[number_of(rank)], shots[rank - 1] or {}, shots[rank + 1] or {}
    if lost and shot.taken ~= before.taken and shot.taken ~= after.taken then
      lost:suggest(shot.piece, ODDS, ("it is shot %d of %d from one camera, as its number says"):format(rank, #shots))
      -- One shot too many and another too few would put all between them wrong together.
      run.unproven[lost.inode] = true
    end
  end
end

return function(run)
  local cameras, fits, uses = {}, {}, {}
  for _, series in ipairs(numbered(run.space)) do
    if #series.numbers >= FEWEST and not series.repeats then
      table.sort(series.numbers)
      cameras[series.format] = cameras[series.format] or shots_by_camera(run.space, series.format)
      for _, shots in pairs(cameras[series.format]) do
        local number_of = numbering(series.numbers, shots)
        if number_of then
          fits[#fits + 1] = { series = series, shots = shots, number_of = number_of }
          uses[series], uses[shots] = (uses[series] or 0) + 1, (uses[shots] or 0) + 1
        end
      end
    end
  end
  for _, fit in ipairs(fits) do
    if uses[fit.series] == 1 and uses[fit.shots] == 1 then
      suggest(run, fit.series, fit.shots, fit.number_of)
    end
  end
end
