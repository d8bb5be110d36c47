local size = 10000
local function best_load(things, capacity)
  local best = {}
  for room = 0, capacity do best[room] = 0 end
  for _, taken in ipairs(things) do
    for room = capacity, taken.weight, -1 do
      local with = best[room - taken.weight] + taken.worth
      if with > best[room] then best[room] = with end
    end
  end
  return best[capacity]
end
local stock = {}
for i = 1, 1000 do stock[i] = {weight = i * 37 % 101 + 5, worth = i * i % 211 + 1} end
print(best_load(stock, size))
