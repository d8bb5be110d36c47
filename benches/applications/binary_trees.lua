local function grow(depth, number)
  if depth == 0 then return {label = number} end
  return {label = number, left = grow(depth - 1, number * 2), right = grow(depth - 1, number * 2 + 1)}
end

local function check(node)
  if not node.left then return node.label end
  return node.label + check(node.left) + check(node.right)
end

local deepest = 13
local lasting = grow(deepest, 1)
for level = 4, deepest, 4 do
  local rounds = math.floor(2 ^ (deepest - level + 4))
  local total = 0
  for i = 1, rounds do total = total + check(grow(level, i)) end
  print(string.format("%d trees of depth %d: %d", rounds, level, total))
end
print(string.format("lasting tree: %d", check(lasting)))
