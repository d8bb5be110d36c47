local size = 400000
local wrap, yield = coroutine.wrap, coroutine.yield
local function naturals()
  return wrap(function()
    local next = 1
    while true do yield(next); next = next + 1 end
  end)
end
local function scrambled(source)
  return wrap(function() for drawn in source do yield((drawn * 7919 + 13) % 10007) end end)
end
local function without_multiples(source, of)
  return wrap(function()
    for drawn in source do
      if drawn % of ~= 0 then yield(drawn) end
    end
  end)
end
local function running_total(source)
  return wrap(function()
    local total = 0
    for drawn in source do total = total + drawn; yield(total) end
  end)
end
local function first(source, count)
  return wrap(function() for _ = 1, count do yield(source()) end end)
end
local check = 0
for total in first(running_total(without_multiples(without_multiples(scrambled(naturals()), 2), 3)), size) do
  check = (check * 31 + total) % 1000003
end
print(("%d"):format(check))
