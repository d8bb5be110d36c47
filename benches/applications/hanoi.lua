local function moves(disks, from, to)
  return coroutine.wrap(function()
    if disks == 0 then return end
    local spare = 6 - from - to
    for step in moves(disks - 1, from, spare) do coroutine.yield(step) end
    coroutine.yield({source = from, target = to})
    for step in moves(disks - 1, spare, to) do coroutine.yield(step) end
  end)
end

local height = 16
local pegs = {{}, {}, {}}
for disk = height, 1, -1 do table.insert(pegs[1], disk) end
local count, check = 0, 0
for move in moves(height, 1, 3) do
  local disk = table.remove(pegs[move.source])
  table.insert(pegs[move.target], disk)
  count = count + 1
  check = (check * 7 + disk * move.target) % 1000003
end
print(count .. " moves, check " .. check .. ", " .. #pegs[3] .. " on the last peg")
