local size = 150000
local floor = math.floor
local function divisor(a, b)
  if b == 0 then return a end
  return divisor(b, a % b)
end
local function digit_sum(n, sum)
  if n == 0 then return sum end
  return digit_sum(floor(n / 10), sum + n % 10)
end
local function octal(n, digits)
  if n == 0 then return digits end
  return octal(floor(n / 8), n % 8 .. digits)
end
local function triangle(n, sum)
  if n == 0 then return sum end
  return triangle(n - 1, sum + n)
end
local total = 0
for i = 1, size do total = total + divisor(i * 7919, 360360) + digit_sum(i * i, 0) + #octal(i, "") end
print(("%d %d %s"):format(total, triangle(size * 10, 0), octal(size, "")))
