--- A source of names: what git recorded. Its index has the hash of each file in the work tree, and most of its own
--- files are named by their hashes.
local binary = require("binary")
local git_index = require("internal.git_index")
local lost_folders = require("internal.lost_folders")

local LARGEST_INDEX, MOST_ENTRIES = 64 * 1024 * 1024, 1000000
local SHA = { [40] = "sha1", [64] = "sha256" }

-- Git writes its index anew at every step, so free space holds many. Each file goes by its latest entry.
local function latest_entries(run)
  local latest, indexes, count = {}, {}, 0
  local function read(content, top, piece)
    local entries = content.size <= LARGEST_INDEX and count < MOST_ENTRIES and git_index.entries(content:read()) or {}
    local ctime = 0
    for _, entry in ipairs(entries) do
      local known = latest[entry.inode]
      ctime, entry.top = math.max(ctime, entry.ctime), top
      if not known or known.ctime < entry.ctime or known.ctime == entry.ctime and top then
        latest[entry.inode] = entry
      end
    end
    count = count + #entries
    indexes[#indexes + 1] = piece and { piece = piece, ctime = ctime, samples = { unpack(entries, 1, 20) } } or nil
  end
  for piece in run.space:pieces("git-index") do
    read(piece:content(), nil, piece)
  end
  for _, folder in ipairs(lost_folders.of(run)) do
    if run:exists(folder .. "/.git/index") then
      read(run.fs:inode(folder .. "/.git/index"):content(), folder)
    end
  end
  return latest, indexes
end

local function expect_entry(run, entry, lost)
  run:expect {
    file = lost, path = entry.top and entry.top .. "/" .. entry.path or entry.path, size = entry.size,
    algorithm = "git-blob-" .. SHA[#entry.hash], hash = entry.hash, from = "git's index",
  }
end

-- Gives the latest of the deleted indexes for each work tree, by the path at which its index was.
local function newest_indexes(indexes, met)
  local newest = {}
  for _, index in ipairs(indexes) do
    local top
    for _, entry in ipairs(index.samples) do
      local path = met[entry.inode]
      top = top or path and path:sub(-#entry.path - 1) == "/" .. entry.path and path:sub(1, -#entry.path - 1)
    end
    local known = top and newest[top .. ".git/index"]
    -- A commit adds the hashes of the folders to the index that it finds, which makes it longer.
    if top and (not known or index.ctime > known.ctime or index.ctime == known.ctime
      and index.piece.size > known.piece.size) then
      newest[top .. ".git/index"] = index
    end
  end
  return newest
end

local function work_tree(run)
  local latest, indexes = latest_entries(run)
  local met = {}
  for lost in next(latest) and run.space:files() or function() end do
    local entry = latest[lost.inode]
    -- The inode may have been another file's when git looked at it.
    if entry and (lost.name or entry.path:match("[^/]*$")) == entry.path:match("[^/]*$")
      and (not lost.crtime or lost.crtime.seconds <= entry.ctime) then
      met[entry.inode] = lost.file.path
      expect_entry(run, entry, lost)
    end
  end
  -- A work tree that was copied, and never used since, has other inodes than its index says.
  if not next(met) then
    for _, entry in pairs(latest) do
      expect_entry(run, entry)
    end
  end
  return newest_indexes(indexes, met)
end

-- A pack is named by the checksum at its end, which its index and its reverse index repeat before their own.
local function packs(run)
  for format, extension in pairs { ["git-pack"] = "pack", ["git-pack-index"] = "idx", ["git-reverse-index"] = "rev" } do
    for piece in run.space:pieces(format) do
      local checksum = piece:content():read(math.max(0, piece.size - (extension == "pack" and 20 or 40)), 20)
      for lost in run.space:files(("pack-%s.%s"):format(binary.hex(checksum), extension)) do
        lost:record({ piece }, "its name")
      end
    end
  end
end

-- The first two digits of an object's hash are the name of its folder. If that was wiped, only one pair fits a piece.
local function object_in_unnamed_folder(run, lost)
  local algorithm = "git-object-" .. SHA[#lost.name + 2]
  for first = 0, 255 do
    local pieces = run.space:find(algorithm, ("%02x%s"):format(first, lost.name))
    if pieces[1] or first == 255 then
      return lost:record(pieces, "its name")
    end
  end
end

-- The small files of a repository, by the end of their paths and how they start.
local SMALL_FILES = {
  { "/%.git/HEAD$", "^ref: refs/" }, { "/%.git/config$", "^%[core%]" }, { "/%.git/packed%-refs$", "^# pack%-refs" },
  { "/%.git/description$", "^Unnamed rep" }, { "/%.git/info/exclude$", "^# git ls%-f" },
  { "/%.git/logs/.+", "^%x+ %x+ " }, { "/%.git/info/refs$", "^%x+\trefs/" }, { "/objects/info/packs$", "^P pack%-" },
}

-- Gives the pieces that start as such files do, and for each commit in a reflog when a branch came to point at it.
local function small_pieces(run)
  local found, moved = {}, {}
  for piece in run.space:pieces("text") do
    if piece:head(4):find("^%x%x%x%x") or piece:head(4):find("^[r[#UP][ec n]") then
      local head = piece:head(160)
      local reflog = head:find("^%x+ %x+ ") and "\n" .. piece:head(2 ^ 20) or ""
      found[#found + 1] = { piece = piece, head = head, text = reflog ~= "" and reflog or piece:head(1024) }
      for old, new, time in reflog:gmatch("\n(%x+) (%x+) [^\n]-> (%d+) ") do
        moved[new] = { time = tonumber(time), replaced = moved[new] and moved[new].replaced }
        if moved[old] and old ~= new then
          moved[old].replaced = true
        end
      end
    end
  end
  return found, moved
end

-- A branch is a new file at each commit, so it was made when the reflog says that it last moved.
local function branch_odds(lost, move)
  if not move or not lost.crtime then
    return 30
  end
  local together = math.abs(lost.crtime.seconds - move.time) < 3
  return together and not move.replaced and 1e5 or 0.1
end

-- Git rewrites its configuration and its logs whole, with more at the end, so one that another begins with is old.
local function mark_outgrown(found)
  table.sort(found, function(a, b) return a.text < b.text end)
  for index = #found - 1, 1, -1 do
    local text, later = found[index].text, found[index + 1]
    found[index].outgrown = later.text:sub(1, #text) == text and (later.text ~= text or later.outgrown)
  end
end

local function small_files(run, files)
  local found, moved = small_pieces(run)
  mark_outgrown(found)
  for _, lost in ipairs(files) do
    local path = lost.file.path
    for _, each in ipairs(#files * #found < 1e6 and found or {}) do
      for _, row in ipairs(SMALL_FILES) do
        if each.head:find(row[2]) and path:find(row[1]) then
          lost:suggest(each.piece, each.outgrown and 1 or 1e4, "it starts as that file of git's does")
        end
      end
      local commit = path:find("/%.git/refs/") and each.head:match("^(%x+)\n$")
      if commit and SHA[#commit] then
        lost:suggest(each.piece, branch_odds(lost, moved[commit]), "it names a commit, as a branch of git's does")
      end
    end
  end
end

return function(run)
  local newest, small = work_tree(run), {}
  local any_repository = run.space:pieces("git-object"):first() or run.space:pieces("git-index"):first()
  for lost in any_repository and run.space:files() or function() end do
    local path = lost.file.path
    local folder, rest = path:match("/(%x%x)/(%x+)$")
    if rest and SHA[#rest + 2] then
      run:expect { file = lost, algorithm = "git-object-" .. SHA[#rest + 2], hash = folder .. rest, from = "its name" }
    elseif path:find("^/_unlinked/inode%-%d+/%x+$") and SHA[#lost.name + 2] then
      object_in_unnamed_folder(run, lost)
    elseif newest[path] then
      lost:suggest(newest[path].piece, 1e7, "it is the index with the latest entries")
    elseif path:find("/%.git/") and not path:find("/%.git/hooks/") then
      small[#small + 1] = lost
    end
  end
  packs(run)
  if #small > 0 then
    small_files(run, small)
  end
end
