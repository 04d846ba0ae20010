--- Packs records into columns of small numbers, which data.js unpacks.
--- In a column 0 is unknown, -N repeats the value before N times, and N is the number N - 1 or the N'th of a list.
local json = require("json")
local text = require("text")
local time = require("time")

local pack = {}

local function column(encode)
  local cells, count, previous = {}, 0, nil
  return cells, function(value)
    if value ~= previous then
      count, previous = count + 1, value
      cells[count] = value == nil and 0 or encode(value)
    elseif count > 0 and cells[count] < 0 then
      cells[count] = cells[count] - 1
    else
      count = count + 1
      cells[count] = -1
    end
  end
end

-- Gives a list, and a function that returns a key's place in it, adding make(key) for a new one.
local function dictionary(make)
  local list, count, places = {}, 0, {}
  return list, function(key)
    local place = places[key]
    if not place then
      count = count + 1
      place, places[key], list[count] = count, count, make(key)
    end
    return place
  end
end

--- Starts a set of tables that share their words and times.
---@return { table: fun(name: string, keys: table<string, string[]>): table, packed: fun(): table }
function pack.new()
  local words, word = dictionary(text.escape)
  -- Each second has its offset from UTC beside it. Its key is no whole number, lest the table become a huge array.
  local seconds, second = dictionary(function(key) return { key - 0.5, time.format(key - 0.5, "%z") } end)
  local encoders = {
    number = { [""] = function(value) return value + 1 end },
    word = { [""] = function(value) return word(tostring(value)) end },
    flag = { [""] = function(value) return value and 2 or 1 end },
    json = { [""] = function(value) return word(json.encode(value)) end },
    time = {
      [""] = function(value) return second(value.seconds + 0.5) end,
      _nanoseconds = function(value) return value.nanoseconds + 1 end,
    },
  }
  local tables = {}

  local function add_table(name, keys_by_kind)
    local packed, keys, adders = { count = 0, kinds = {}, columns = {} }, {}, {}
    for kind, names in pairs(keys_by_kind) do
      for _, key in ipairs(names) do
        packed.kinds[key] = kind
        for suffix, encode in pairs(encoders[kind]) do
          keys[#keys + 1] = key
          packed.columns[key .. suffix], adders[#keys] = column(encode)
        end
      end
    end
    tables[name] = packed
    local function add(record)
      packed.count = packed.count + 1
      for index = 1, #keys do
        adders[index](record[keys[index]])
      end
    end
    return { add = add, count = function() return packed.count end }
  end

  return { table = add_table, packed = function() return { words = words, seconds = seconds, tables = tables } end }
end

return pack
