--- Runs a recipe for the report. `recipes.NAME{}` alone would write files, and hold every record at once.

--- Calls a recipe with no folder to write to, and with `add` for its `emit`.
---@param name string
---@param arguments table
---@param add fun(...: table|userdata)
---@return string[] notes the lines of its summary, which are not printed
return function(name, arguments, add)
  local notes, saved = {}, { out = out, emit = emit, note = note }
  local function add_each(first, ...)
    if getmetatable(first) ~= "iterator" then
      return add(first, ...)
    end
    for item in first do
      add(item)
    end
  end
  local borrowed = { emit = add_each, note = function(message) notes[#notes + 1] = message end }
  for global in pairs(saved) do
    rawset(_G, global, borrowed[global])
  end
  local ok, failure = pcall(recipes[name], arguments)
  for global, value in pairs(saved) do
    rawset(_G, global, value)
  end
  return ok and notes or error(failure, 0)
end
