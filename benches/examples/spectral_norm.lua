local size = tonumber(arg[1])

local function cell(i, j)
  local sum = i + j - 2
  return 1.0 / (sum * (sum + 1) * 0.5 + i)
end

local function multiply(source, target)
  for i = 1, size do
    local sum = 0.0
    for j = 1, size do sum = sum + cell(i, j) * source[j] end
    target[i] = sum
  end
end

local function multiply_transposed(source, target)
  for i = 1, size do
    local sum = 0.0
    for j = 1, size do sum = sum + cell(j, i) * source[j] end
    target[i] = sum
  end
end

local function dot_product(left, right)
  local sum = 0.0
  for i = 1, size do sum = sum + left[i] * right[i] end
  return sum
end

local u, v, between = {}, {}, {}
for i = 1, size do u[i] = 1.0 end
for _ = 1, 10 do
  multiply(u, between) multiply_transposed(between, v)
  multiply(v, between) multiply_transposed(between, u)
end
print(string.format("%.9f", math.sqrt(dot_product(u, v) / dot_product(v, v))))
