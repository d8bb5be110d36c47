local n = 2000000
local function square(x) return x * x end
local function line(x) return x * 3.0 + 1.0 end
local function integral(f, steps)
  local width, sum = 1.0 / steps, 0.0
  for i = 0, steps - 1 do sum = sum + f(width * i) * width end
  return sum
end
local function maximum(of, steps)
  local best = 0.0
  for i = 0, steps - 1 do
    local y = of(1.0 * i / steps)
    if y > best then best = y end
  end
  return best
end
local chosen = square
if n > 0 then chosen = line end
if integral(square, n) > 0.333 then io.write("square ") end
if integral(function(x) return x * x * x end, n) > 0.249 then io.write("cube ") end
if maximum(chosen, n) > 3.99 then io.write("line") end
io.write("\n")
