local size = 3000
local function numbers(count, seed)
  if count == 0 then return nil end
  local next = (seed * 1103 + 12345) % 1000003
  return {head = next, tail = numbers(count - 1, next)}
end
local function alternate(of)
  if not of or not of.tail then return of end
  return {head = of.head, tail = alternate(of.tail.tail)}
end
local function merge(a, b)
  if not a then return b end
  if not b then return a end
  if a.head <= b.head then return {head = a.head, tail = merge(a.tail, b)} end
  return {head = b.head, tail = merge(a, b.tail)}
end
local function sort(items)
  if not items or not items.tail then return items end
  return merge(sort(alternate(items)), sort(alternate(items.tail)))
end
local check = 0
for seed = 1, 20 do
  local rest = sort(numbers(size, seed))
  while rest do check, rest = (check * 31 + rest.head) % 1000003, rest.tail end
end
print(check)
