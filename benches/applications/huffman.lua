local seed = 12345
local function draw(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function heavier(a, b)
  return a.weight > b.weight or (a.weight == b.weight and a.order > b.order)
end

local function build_tree(text)
  local counts = {}
  for i = 1, #text do
    local symbol = text:sub(i, i)
    counts[symbol] = (counts[symbol] or 0) + 1
  end
  local nodes = {}
  for symbol, count in pairs(counts) do
    nodes[#nodes + 1] = {weight = count, order = symbol:byte(), symbol = symbol}
  end
  local serial = 256
  while #nodes > 1 do
    table.sort(nodes, heavier)
    local a = table.remove(nodes)
    local b = table.remove(nodes)
    nodes[#nodes + 1] = {weight = a.weight + b.weight, order = serial, zero = a, one = b}
    serial = serial + 1
  end
  return nodes[1]
end

local function assign_codes(tree, prefix, codes)
  if tree.symbol then
    codes[tree.symbol] = prefix
  else
    assign_codes(tree.zero, prefix .. "0", codes)
    assign_codes(tree.one, prefix .. "1", codes)
  end
end

local function decode(root, bits)
  local output, at = {}, root
  for i = 1, #bits do
    at = bits:sub(i, i) == "0" and at.zero or at.one
    if at.symbol then
      output[#output + 1] = at.symbol
      at = root
    end
  end
  return table.concat(output)
end

for round = 1, 4 do
  local chosen = {}
  for i = 1, 200000 do chosen[i] = string.char(97 + draw(draw(20 + round) + 1)) end
  local message = table.concat(chosen)
  local top = build_tree(message)
  local book = {}
  assign_codes(top, "", book)
  local encoded = message:gsub(".", book)
  print(#encoded .. " bits, a is " .. book.a .. (decode(top, encoded) == message and ", intact" or ", broken"))
end
