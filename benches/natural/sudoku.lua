local size = 2000
local puzzle = "530070000600195000098000060800060003400803001700020006000000000000000000000000000"
local floor = math.floor
local grid, solutions, check = {}, 0, 0
local function clashes(cell, digit)
  local line, column = floor(cell / 9), cell % 9
  local corner = floor(line / 3) * 27 + floor(column / 3) * 3
  for i = 0, 8 do
    if grid[line * 9 + i] == digit or grid[i * 9 + column] == digit
      or grid[corner + floor(i / 3) * 9 + i % 3] == digit then return true end
  end
  return false
end
local function fill(here)
  if solutions >= size then return end
  if here == 81 then
    solutions, check = solutions + 1, (check * 31 + grid[80] + grid[60]) % 1000003
    return
  end
  if grid[here] ~= 0 then return fill(here + 1) end
  for digit = 1, 9 do
    if not clashes(here, digit) then
      grid[here] = digit
      fill(here + 1)
      grid[here] = 0
    end
  end
end
for cell = 0, 80 do grid[cell] = tonumber(puzzle:sub(cell + 1, cell + 1)) end
fill(0)
print(solutions .. " " .. check)
