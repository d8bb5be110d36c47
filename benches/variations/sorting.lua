local n = 200000
local seed, items = 1, {}
local floor = math.floor
local function sort(low, high)
  if low < high then
    local pivot, i, j = items[floor((low + high) / 2)], low, high
    repeat
      while items[i] < pivot do i = i + 1 end
      while items[j] > pivot do j = j - 1 end
      if i <= j then
        items[i], items[j] = items[j], items[i]
        i, j = i + 1, j - 1
      end
    until i > j
    sort(low, j)
    sort(i, high)
  end
end
local function steps(value)
  if value <= 1 then return 0 end
  return 1 + steps(floor(value / 2))
end
for i = 1, n do
  seed = (seed * 75 + 74) % 65537
  items[i] = seed
end
sort(1, n)
local sum = 0
for at = 1, n do sum = sum + steps(items[at] + seed) end
print(string.format("%d %d", items[floor(n / 2) + 1], sum))
