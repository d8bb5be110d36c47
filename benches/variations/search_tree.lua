local function grow(low, high)
  if low > high then return nil end
  local middle = math.floor((low + high) / 2)
  return {key = middle, left = grow(low, middle - 1), right = grow(middle + 1, high)}
end

local function depth(tree, key)
  if not tree then return 0 end
  if key == tree.key then return 1 end
  if key < tree.key then return 1 + depth(tree.left, key) end
  return 1 + depth(tree.right, key)
end

local root, sum = grow(0, 4000), 0
for i = 0, 500000 - 1 do sum = sum + depth(root, i % 4001) end
print(sum)
