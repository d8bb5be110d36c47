local n = 9
local function tak(x, y, z)
  if y >= x then return z end
  return tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y))
end
local function gcd(a, b)
  if b == 0 then return a end
  return gcd(b, a % b)
end
local sum = 0
for i = 1, n * 20000 do sum = sum + gcd(i, 5040) end
print(string.format("%d %d", tak(n * 3, n * 2, n), sum))
