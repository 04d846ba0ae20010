local args = recipe {
  summary = "List the volumes of an image, or find them by their signatures",
  description = [[
It lists what lies within partition tables, md RAID, LUKS and LVM. With --scan it reads the whole image
instead, and finds ext file systems and journals by their superblocks, backups, or the copies in
their journals.]],
  example = [[
extlab volumes demo:ext4
extlab volumes demo:ext4 --scan]],
  needs = "image",
  arguments = {
    { name = "scan", type = "boolean", help = "search for volumes, whatever the partition table says" },
  },
}

local text = require("text")

if settings.at then
  misuse("the journal has no past of the partitions; leave out --at")
end

local KEYS = { "volume", "type", "offset", "size", "name", "label", "uuid", "layers", "found_by", "advice", "disks" }

local function readable(volume)
  return volume.type == "ext2" or volume.type == "ext3" or volume.type == "ext4"
end

-- Whether a volume may yet turn out to hold ext.
local function opaque(volume)
  return not volume.type or volume.type == "luks" or volume.type == "md-raid"
end

local function list()
  local shown = { "volume", "type", "offset", "size", "label", "uuid", "layers", "advice" }
  if image.members[1] then
    table.insert(shown, #shown, "disks")
  end
  columns { shown = shown, unpack(KEYS) }
  local usable, unknown = 0, 0
  for volume in image:volumes() do
    usable, unknown = usable + (readable(volume) and 1 or 0), unknown + (opaque(volume) and 1 or 0)
    local scan = volume.offset and "--scan" or "--scan --volume " .. volume.volume
    emit({ advice = not volume.type and "no known signature at its start; try " .. scan or nil }, volume)
  end
  if usable > 1 then
    note("Choose one for other commands with --volume N.")
  elseif usable == 0 and unknown == 0 and not image:volumes():first():journal() then
    note("None is ext2, ext3 or ext4. If one was there before, --scan may find what is left of it.")
  end
end

-- The next step for a volume that a scan found. `around` is one that it lies within.
local function advise(volume, around)
  local offset = ("--offset %d"):format(volume.offset)
  if image.within then
    offset = ("--volume %d %s"):format(image.within, offset)
  end
  if volume.replaced then
    return "formatted over since; try `extlab carve inodes " .. offset .. "`"
  elseif volume.type == "journal" then
    return "list it with `extlab journal " .. offset .. "`"
  elseif around then
    -- Flashing a small system onto a disk destroys the start of the volume that was there.
    local how = around.found_by == "superblock" and "perhaps as a file or from before it"
      or "and may have been written over it"
    return ("give %s; it lies within the one at %d, %s"):format(offset, around.offset, how)
  elseif not image.within and volume.offset + volume.size > image.size then
    return "give " .. offset .. "; the image ends before it does"
  elseif volume.found_by ~= "superblock" then
    return "give " .. offset .. "; its start is gone, so try `extlab carve inodes` too"
  end
  return "give " .. offset
end

local function scan()
  columns { shown = { "type", "offset", "size", "label", "uuid", "found_by", "advice" }, unpack(KEYS) }
  local numbers, count, outer, indirect = {}, 0, nil, {}
  for volume in image:volumes() do
    numbers[tostring(volume.offset)] = volume.volume
    if not volume.offset then
      table.insert(indirect, volume.volume)
    end
  end
  for volume in image:scan() do
    local around = outer and volume.offset > outer.offset and volume.offset < outer.offset + outer.size and outer
    local number = not volume.replaced and not image.within and numbers[tostring(volume.offset)] or nil
    emit({ volume = number, advice = advise(volume, around) }, volume)
    count, outer = count + 1, around or volume
  end
  if count == 0 then
    note("No superblock or journal is left. `extlab carve inodes` and `extlab carve free` need neither.")
  else
    note(("Found %s in %s."):format(text.count(count, "volume"),
      image.within and "the layer around volume " .. image.within or text.bytes(image.size)))
  end
  if indirect[1] and not image.within then
    note(("The image was scanned as it is stored. To scan what is encrypted, striped or on another disk, "
      .. "add --volume with the number of a volume that lies there: %s."):format(table.concat(indirect, ", ")))
  end
end

if args.scan then
  scan()
else
  list()
end
