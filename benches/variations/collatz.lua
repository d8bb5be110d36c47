local function steps(n)
  local count = 0
  while n ~= 1 do
    if n % 2 == 0 then n = n / 2 else n = 3 * n + 1 end
    count = count + 1
  end
  return count
end

local most = 0
for i = 1, 200000 - 1 do
  local count = steps(i)
  if count > most then most = count end
end
print(most)
