local size, edges, seen = 2000, {}, {}
for edge = 0, size * 3 - 1 do edges[edge + 1] = (edge * edge + 7) % 1999 end
for at = 1, size do seen[at] = 0 end

local function visit(at, mark)
  if seen[at + 1] == mark then return 0 end
  seen[at + 1] = mark
  local count = 1
  for way = 1, 3 do count = count + visit(edges[at * 3 + way], mark) end
  return count
end

local sum = 0
for round = 1, size do sum = sum + visit(0, round) end
print(sum)
