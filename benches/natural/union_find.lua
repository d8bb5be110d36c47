local size = 400000
local parents, members, groups = {}, {}, 0
local function leader(of)
  local parent = parents[of]
  if parent == of then return parent end
  parents[of] = leader(parent)
  return parents[of]
end
local function unite(a, b)
  local one, other = leader(a), leader(b)
  if one == other then return end
  groups = groups - 1
  if members[one] < members[other] then one, other = other, one end
  parents[other] = one
  members[one] = members[one] + members[other]
end
for i = 0, size - 1 do parents[i], members[i], groups = i, 1, groups + 1 end
for i = 0, size - 1 do unite((i * i + 7) % (size - 1), (i * 7919 + 13) % (size - 3)) end
local sum = 0
for i = 0, size - 1 do sum = sum + members[leader(i)] % 1000 end
print(groups .. " " .. sum)
