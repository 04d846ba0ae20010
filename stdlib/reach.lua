--- Says how much of the past a journal holds.
local text = require("text")

local reach = {}

--- The stretches of transactions that are missing between those that the journal holds.
---@param log journal
---@return { after: transaction, before: transaction }[] gaps the transactions on either side of each
---@usage #require("reach").gaps(fs.journal)
function reach.gaps(log)
  local gaps, previous = {}, nil
  for transaction in log:transactions() do
    if transaction.trusted then
      if previous and not transaction.continuous then
        gaps[#gaps + 1] = { after = previous, before = transaction }
      end
      previous = transaction
    end
  end
  return gaps
end

--- One sentence on the span of time that a file system's journal covers, or on why there is none.
---@param volume fs
---@return string
---@usage require("reach").describe(fs)
function reach.describe(volume)
  local log = volume.journal
  if not log then
    if volume.superblock.journal_uuid then
      return "The journal was not given, so only what the disk itself still holds was searched; add --journal FILE."
    end
    return "There is no usable journal, so only what the disk itself still holds was searched."
  elseif not log.first_sequence then
    return "The journal is empty, so only what the disk itself still holds was searched."
  end
  local gaps = #reach.gaps(log)
  return ("The journal holds transactions %d to %d%s%s."):format(
    log.first_sequence, log.last_sequence,
    log.first_time and (", from %s to %s"):format(log.first_time.short, log.last_time.short)
      or " (it records no times)",
    gaps > 0 and ", with " .. text.count(gaps, "gap") or "")
end

return reach
