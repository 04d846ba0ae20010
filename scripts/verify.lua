recipe {
  summary = "Hash the evidence, and check an E01's stored hash",
  description = [[
The hashes are of the media inside any container, so they equal those of the raw image.
The exit status is 1 if a stored hash differs, or if part of the media cannot be read.]],
  example = "extlab verify demo:ext4",
  needs = "image",
}

local text = require("text")

if settings.at then
  misuse("the hashes are of the evidence as it is; leave out --at")
end

local hashes = image:verify()

local checked, wrong = {}, {}
for _, name in ipairs { "md5", "sha1" } do
  local stored = hashes["stored_" .. name]
  if stored then
    table.insert(stored == hashes[name] and checked or wrong, name == "md5" and "MD5" or "SHA-1")
  end
end

columns {
  "path", "layers", "size", "md5", "sha1", "sha256", "stored_md5", "stored_sha1", "checksum", "unreadable",
  card = true,
}
emit({ checksum = wrong[1] and "bad" or checked[1] and "ok" or nil }, hashes, image)

local lost = 0
for _, range in ipairs(hashes.unreadable) do
  lost = lost + range.length
end
local damage = lost > 0 and ("%s cannot be read and were hashed as zeros"):format(text.count(lost, "byte"))

if wrong[1] then
  fail(("the stored %s does not match: %s; get another copy of the evidence"):format(
    table.concat(wrong, " and "), damage or "the media has changed since it was acquired"))
elseif damage then
  fail(damage .. ", so these hashes are not the evidence's; get another copy of it")
end
note(checked[1] and ("The media matches the stored %s."):format(table.concat(checked, " and "))
  or "The image stores no hash; compare these with the record of its acquisition.")
