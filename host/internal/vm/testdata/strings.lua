-- Prints the results of random patterns and formats, the same ones in every Lua.
local state = 1
local function random(n)
  state = state * 16807 % 2147483647
  return state % n + 1
end
local function pick(list) return list[random(#list)] end
local function some(list, most)
  local parts = {}
  for i = 1, random(most + 1) - 1 do parts[i] = pick(list) end
  return table.concat(parts)
end
local function line(...)
  local words = {}
  for i = 1, select("#", ...) do words[i] = tostring((select(i, ...))) end
  print((table.concat(words, "|"):gsub("[^ -~]", function(c) return "\\" .. c:byte() end)))
end

local bytes = { "a", "a", "a", "b", "b", "1", " ", "(", ")", "\0", "\200", "-", "]", "^", "A", "\n" }
local items = {
  "a", "a", "b", ".", ".", "%a", "%A", "%d", "%s", "%S", "%w", "%p", "%c", "%u", "%l", "%x", "%z", "\200",
  "[ab]", "[^a]", "[a-b1]", "[]]", "[^]a]", "[%d-]", "[a%-b]", "[\128-\255]", "%(", "%-",
}
local function sequence(most)
  local parts = {}
  for i = 1, random(most) do
    parts[i] = random(9) == 1 and pick({ "%b()", "%baa", "%f[%a]", "%f[%z]", "()" }) .. "a?"
      or pick(items) .. pick({ "", "", "*", "+", "-", "?" })
  end
  return table.concat(parts)
end

for _ = 1, 3000 do
  local s, p = some(bytes, 12), sequence(2)
  if random(2) == 1 then p = "(" .. p .. ")" .. pick({ "", sequence(2), "%1", "(" .. sequence(1) .. ")%1" }) end
  p = pick({ "", "", "", "^" }) .. p .. pick({ "", "", "", "$" })
  line(s, p, s:find(p, random(9) - 4))
  line(s:match(p))
  line(s:gsub(p, pick({ "", "<%0>", "%1%%" }), pick({ 99, 99, 2, 0 })))
  local all = {}
  for a, b in s:gmatch(p) do all[#all + 1] = a .. "," .. tostring(b) end
  line(unpack(all))
end

local numbers = { 0, 1, -1, 7, 255, -4096, 0.5, -2.75, 1e-5, 123456.789, 2 ^ 31, 2 ^ 53, -2 ^ 40, 1e15 / 3 }
for _ = 1, 3000 do
  local format = "%" .. some({ "-", "+", " ", "0", "#" }, 2) .. pick({ "", "", "3", "12" })
    .. pick({ "", "", ".", ".1", ".4", ".14" }) .. pick({ "d", "i", "u", "o", "x", "X", "e", "E", "f", "g", "G" })
  line(format, format:format(pick(numbers)))
end
