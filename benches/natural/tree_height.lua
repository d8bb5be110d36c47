local size = 40000
local function insert(into, new)
  if new.key < into.key then
    if into.left then return insert(into.left, new) end
    into.left = new
  elseif new.key > into.key then
    if into.right then return insert(into.right, new) end
    into.right = new
  end
end
local function height(of)
  if not of then return 0 end
  local left, right = height(of.left), height(of.right)
  if left > right then return left + 1 end
  return right + 1
end
local function weight(of)
  if not of then return 0 end
  local left, right = weight(of.left), weight(of.right)
  if left > right then return left + right + 2 end
  return left + right + 1
end
local root, seed, check = {key = 500000}, 42, 0
for _ = 1, 20 do
  for _ = 1, size / 20 do
    seed = (seed * 1103 + 12345) % 1000003
    insert(root, {key = seed})
  end
  check = check + height(root) * weight(root)
end
print(height(root) .. " " .. check)
