local size = 8000
local function constant_at(node) return node.value end
local function unknown_at(_, x) return x end
local function plus_at(node, x) return node.left:at(x) + node.right:at(x) end
local function less_at(node, x) return node.left:at(x) - node.right:at(x) end
local function times_at(node, x) return node.left:at(x) * node.right:at(x) % 10007 end

local Reader = {}
Reader.__index = Reader
function Reader:peek() return self.text:sub(self.position, self.position) end
function Reader:take(sign)
  if self:peek() ~= sign then return false end
  self.position = self.position + 1
  return true
end
function Reader:factor()
  if self:take("x") then return {at = unknown_at} end
  if self:take("(") then
    local inner = self:sum()
    assert(self:take(")"))
    return inner
  end
  local digits = 0
  while self:peek() >= "0" and self:peek() <= "9" do
    digits = digits * 10 + tonumber(self:peek())
    self.position = self.position + 1
  end
  return {at = constant_at, value = digits}
end
function Reader:product()
  local tree = self:factor()
  while self:take("*") do tree = {at = times_at, left = tree, right = self:factor()} end
  return tree
end
function Reader:sum()
  local tree = self:product()
  while true do
    if self:take("+") then tree = {at = plus_at, left = tree, right = self:product()}
    elseif self:take("-") then tree = {at = less_at, left = tree, right = self:product()}
    else return tree end
  end
end

local check = 0
for i = 1, size do
  local formula = "(x+" .. i .. ")*(x-17)*3+x*x*(42-(x+" .. i % 97 .. ")*5)-1000+(((x)))*" .. i * 3
  local tree = setmetatable({text = formula, position = 1}, Reader):sum()
  for x = 0, 9 do check = (check * 31 + tree:at(x)) % 1000003 end
end
print(check)
