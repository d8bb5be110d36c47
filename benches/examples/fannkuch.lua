local size = tonumber(arg[1])

local order, turns, stack = {}, {}, {}
for i = 1, size do order[i], turns[i] = i, 1 end
local most, checksum, sign = 0, 0, 1
repeat
  for i = 1, size do stack[i] = order[i] end
  local flips, top = 0, stack[1]
  while top ~= 1 do
    local low, high = 1, top
    while low < high do
      stack[low], stack[high] = stack[high], stack[low]
      low, high = low + 1, high - 1
    end
    flips, top = flips + 1, stack[1]
  end
  if flips > most then most = flips end
  checksum, sign = checksum + sign * flips, -sign

  local last = 2
  while last <= size do
    local first = order[1]
    for i = 1, last - 1 do order[i] = order[i + 1] end
    order[last] = first
    if turns[last] < last then
      turns[last] = turns[last] + 1
      break
    end
    turns[last], last = 1, last + 1
  end
until last > size
print(checksum)
print("Pfannkuchen(" .. size .. ") = " .. most)
