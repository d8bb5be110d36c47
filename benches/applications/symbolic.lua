local seed = 12345
local function draw(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function class()
  local c = {}
  c.__index = c
  return c
end
local Constant, Unknown, Sum, Product = class(), class(), class(), class()
local function constant(n) return setmetatable({literal = n}, Constant) end
local function unknown() return setmetatable({}, Unknown) end
local function sum(a, b) return setmetatable({left = a, right = b}, Sum) end
local function product(a, b) return setmetatable({left = a, right = b}, Product) end

function Constant:evaluate() return self.literal end
function Constant:derivative() return constant(0) end
function Constant:simplified() return self end
function Constant:nodes() return 1 end

function Unknown:evaluate(x) return x end
function Unknown:derivative() return constant(1) end
function Unknown:simplified() return self end
function Unknown:nodes() return 1 end

function Sum:evaluate(x) return (self.left:evaluate(x) + self.right:evaluate(x)) % 10007 end
function Sum:derivative() return sum(self.left:derivative(), self.right:derivative()) end
function Sum:simplified()
  local a, b = self.left:simplified(), self.right:simplified()
  if a.literal and b.literal then return constant((a.literal + b.literal) % 10007) end
  if a.literal == 0 then return b end
  if b.literal == 0 then return a end
  return sum(a, b)
end
function Sum:nodes() return self.left:nodes() + self.right:nodes() + 1 end

function Product:evaluate(x) return self.left:evaluate(x) * self.right:evaluate(x) % 10007 end
function Product:derivative()
  local a, b = self.left, self.right
  return sum(product(a:derivative(), b), product(a, b:derivative()))
end
function Product:simplified()
  local a, b = self.left:simplified(), self.right:simplified()
  if a.literal and b.literal then return constant(a.literal * b.literal % 10007) end
  if a.literal == 0 or b.literal == 1 then return a end
  if b.literal == 0 or a.literal == 1 then return b end
  return product(a, b)
end
Product.nodes = Sum.nodes

local function generate(depth)
  if depth == 0 then
    local pick = draw(8)
    return pick < 4 and constant(pick) or unknown()
  end
  local a = generate(depth - 1)
  local b = generate(depth - 1)
  return draw(2) == 0 and sum(a, b) or product(a, b)
end

local before, after, total = 0, 0, 0
for _ = 1, 200 do
  local slope = generate(8):derivative()
  local short = slope:simplified()
  before = before + slope:nodes()
  after = after + short:nodes()
  for point = 1, 20 do total = total + short:evaluate(point) end
end
print("nodes " .. before .. " -> " .. after .. ", total " .. total)
