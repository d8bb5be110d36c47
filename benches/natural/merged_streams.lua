local size = 1000000
local wrap, yield = coroutine.wrap, coroutine.yield
local function multiples(of)
  return wrap(function()
    local last = 0
    while true do last = last + of; yield(last) end
  end)
end
local function merged(left, right)
  return wrap(function()
    local a, b = left(), right()
    while true do
      if a < b then yield(a); a = left()
      elseif b < a then yield(b); b = right()
      else yield(a); a, b = left(), right() end
    end
  end)
end
local all = merged(merged(multiples(3), multiples(5)), merged(multiples(7), multiples(11)))
local check = 0
for _ = 1, size do check = (check * 31 + all()) % 1000003 end
print(check .. " " .. all())
