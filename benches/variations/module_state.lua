local total, seed = 0, 1

local function step() seed = (seed * 1103 + 12345) % 65536 end

for _ = 1, 10000000 do
  step()
  total = total + seed
end
print(string.format("%d", total))
