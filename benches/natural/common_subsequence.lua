local size = 1600
local function strand(seed)
  local bases = ""
  for _ = 1, size do
    seed = (seed * 1103 + 12345) % 1000003
    bases = bases .. ("ACGT"):sub(seed % 4 + 1, seed % 4 + 1)
  end
  return bases
end
local function common(a, b)
  local width, cells = #b + 1, {}
  for cell = 0, (#a + 1) * width - 1 do cells[cell] = 0 end
  for i = 1, #a do
    for j = 1, #b do
      local cell = i * width + j
      if a:byte(i) == b:byte(j) then
        cells[cell] = cells[cell - width - 1] + 1
      else
        cells[cell] = math.max(cells[cell - width], cells[cell - 1])
      end
    end
  end
  local down, across, found = #a, #b, ""
  while down > 0 and across > 0 do
    if a:byte(down) == b:byte(across) then
      found, down, across = a:sub(down, down) .. found, down - 1, across - 1
    elseif cells[(down - 1) * width + across] >= cells[down * width + across - 1] then
      down = down - 1
    else
      across = across - 1
    end
  end
  return found
end
local shared = common(strand(1), strand(2))
print(#shared .. " " .. shared:sub(1, 5))
