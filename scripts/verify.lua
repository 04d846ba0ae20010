recipe {
  summary = "Hash the evidence, and check an E01's stored hash",
  description = [[
The hashes are of the media inside any container, so they equal those of the raw image. Each --member
gets a record of its own. An encrypted disk is hashed as it is stored, and needs no passphrase.
Of a capture, each piece is checked against the hash that was stored for it.
The exit status is 1 if a stored hash differs, or if part of the media is missing or cannot be read.]],
  example = "extlab verify demo:ext4",
  needs = "image",
}

local text = require("text")

if settings.at then
  misuse("the hashes are of the evidence as it is; leave out --at")
end

-- The names of the stored hashes that match, and of those that do not.
local function compare(disk, hashes)
  local right, wrong = {}, {}
  for _, name in ipairs { "md5", "sha1" } do
    local stored = hashes["stored_" .. name]
    if stored then
      table.insert(stored == hashes[name] and right or wrong, name == "md5" and "MD5" or "SHA-1")
    end
  end
  if disk.layers[1] == "capture" then -- a piece that fails its hash is unreadable
    table.insert(hashes.unreadable[1] and wrong or right, "list of hashes")
  end
  return right, wrong
end

-- Why the hashes are not those of the evidence, or nil.
local function fault(disk, hashes, wrong)
  local lost = 0
  for _, range in ipairs(hashes.unreadable) do
    lost = lost + range.length
  end
  local damage = lost > 0 and ("%s cannot be read and were hashed as zeros"):format(text.count(lost, "byte"))
  if wrong[1] then
    return ("the stored %s does not match: %s; get another copy of the evidence"):format(
      table.concat(wrong, " and "), damage or "the media has changed since it was acquired")
  elseif damage then
    return damage .. ", so these hashes are not the evidence's; get another copy of it"
  elseif hashes.declared_size and disk.layers[#disk.layers] == "split" then
    -- Nothing marks the last piece of a split image, so only its content can show that one is missing.
    return ("the pieces hold %d of %d bytes, so these hashes are not the evidence's; find the rest"):format(
      disk.size, hashes.declared_size)
  end
end

columns {
  "path", "layers", "size", "md5", "sha1", "sha256", "stored_md5", "stored_sha1", "checksum", "unreadable",
  card = true,
}

local faults, notes = {}, {}
for _, disk in ipairs { image, unpack(image.members) } do
  local hashes = disk:verify()
  local right, wrong = compare(disk, hashes)
  emit({ checksum = wrong[1] and "bad" or right[1] and "ok" or nil }, hashes, disk)

  local which, problem = image.members[1] and disk.path .. ": " or "", fault(disk, hashes, wrong)
  if problem then
    table.insert(faults, which .. problem)
  elseif hashes.declared_size then
    warn(("%sthe media has %d bytes, but its partition table or file system declares %d; it may be truncated"):format(
      which, disk.size, hashes.declared_size))
  end
  table.insert(notes, which .. (right[1] and ("The media matches the stored %s."):format(table.concat(right, " and "))
    or "The image stores no hash; compare these with the record of its acquisition."))
end

if faults[1] then
  fail(table.concat(faults, ". "))
end
for _, line in ipairs(notes) do
  note(line)
end
