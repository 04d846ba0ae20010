-- Returns a function that runs a chunk and prints its results as one line of ASCII.
local function spell(ok, ...)
  local words = { ok and "ok" or "FAILED" }
  for i = 1, select("#", ...) do
    local value = select(i, ...)
    if type(value) == "string" then
      value = '"' .. value:gsub("[^ -~]", function(c) return "\\" .. c:byte() end) .. '"'
    end
    words[#words + 1] = tostring(value)
  end
  return table.concat(words, " ")
end

return function(source)
  print(spell(pcall(assert(loadstring(source, "=case")))))
end
