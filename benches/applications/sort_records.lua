local seed = 12345
local function draw(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function sorted(list, before)
  local copy = {}
  for i, item in ipairs(list) do copy[i] = item end
  table.sort(copy, before)
  return copy
end

local departments = {"sales", "legal", "research", "support", "finance", "works"}
local syllables = {"an", "bel", "cor", "da", "el", "fin", "gus", "hal", "is", "jo"}
local staff = {}
for number = 1, 50000 do
  local name = ""
  for _ = 1, 4 do name = name .. syllables[draw(10) + 1] end
  local unit = departments[draw(6) + 1]
  staff[number] = {id = number, name = name, department = unit, salary = 20000 + draw(800) * 100}
end

local by_name = sorted(staff, function(a, b)
  if a.name ~= b.name then return a.name < b.name end
  return a.id < b.id
end)
local by_pay = sorted(staff, function(a, b)
  if a.department ~= b.department then return a.department < b.department end
  if a.salary ~= b.salary then return a.salary > b.salary end
  return a.id < b.id
end)

local check = 0
for _, e in ipairs(by_name) do check = (check * 31 + e.id) % 1000003 end
print("by name " .. check)
local current = ""
for _, e in ipairs(by_pay) do
  check = (check * 31 + e.id) % 1000003
  if e.department ~= current then
    current = e.department
    print(current .. ": " .. e.name .. " " .. e.salary)
  end
end
print("by pay " .. check)
