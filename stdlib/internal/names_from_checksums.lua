--- A source of names: the lists that sha256sum and its kin write, live or deleted, and dpkg's md5sums.
local hashlist = require("hashlist")
local lost_folders = require("internal.lost_folders")

local LARGEST = 16 * 1024 * 1024
local DPKG = "/var/lib/dpkg/info"
local PACKAGED = {
  ["/usr"] = true, ["/bin"] = true, ["/sbin"] = true, ["/lib"] = true, ["/boot"] = true, ["/opt"] = true,
}

local function read_list(run, content, folder, from)
  for line in content.size <= LARGEST and content:read():gmatch("[^\r\n]+") or function() end do
    local algorithm, hash, name = hashlist.parse(line)
    if name then
      local path = folder and name:sub(1, 1) ~= "/" and folder .. "/" .. name:gsub("^%./", "") or name
      run:expect { path = path, algorithm = algorithm, hash = hash, from = from }
    end
  end
end

local function is_list(name)
  name = name:lower()
  return name:find("sums?$") or name:find("sums?%.txt$") or name:find("%.md5$") or name:find("%.sha%d+$")
end

local function read_live(run, folder, base, wanted)
  for entry in run.fs:inode(folder .. "/"):entries() do
    local path = folder .. "/" .. entry.name
    local readable, inode = pcall(run.fs.inode, run.fs, wanted(entry.name) and path or "/")
    if readable and inode.type == "file" then
      read_list(run, inode:content(), base, path)
    end
  end
end

-- A deleted list is most likely one of the lost files that are named like one.
local function suggest_names(run, lists)
  for lost in #lists > 0 and #lists <= 100 and run.space:files() or function() end do
    for _, piece in ipairs(is_list(lost.name or "") and lists or {}) do
      lost:suggest(piece, 100, "it is a list of hashes, as its name says")
    end
  end
end

return function(run)
  local lists = {}
  for piece in run.space:pieces("text") do
    local head = piece:head(8)
    if (head:find("^%x+$") or head:find("^SHA%d+ %(?") or head:find("^MD5 %(")) and
      select(3, hashlist.parse(piece:head(1024):match("^[^\r\n]*"))) then
      read_list(run, piece:content(), nil, ("a deleted list of hashes at block %d"):format(piece.block))
      lists[#lists + 1] = piece
    end
  end
  suggest_names(run, lists)
  local packaged = false
  for _, folder in ipairs(lost_folders.of(run)) do
    packaged = packaged or PACKAGED[folder]
    read_live(run, folder, folder, is_list)
  end
  if packaged and run:exists(DPKG) then
    read_live(run, DPKG, "", function(name) return name:find("%.md5sums$") end)
  end
end
