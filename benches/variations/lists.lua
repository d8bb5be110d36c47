local n = 1000
local function total(list)
  if list.is_empty then return 0 end
  return list.head + total(list.tail)
end
local sum = 0
for round = 0, n - 1 do
  local first = {is_empty = true}
  for i = 0, n - 1 do first = {is_empty = false, head = i + round, tail = first} end
  local at = first
  while not at.is_empty do
    sum = sum + at.head
    at = at.tail
  end
  sum = sum + total(first)
end
print(string.format("%d", sum))
