local function class()
  local methods = {}
  methods.__index = methods
  return methods
end
local Scope, Binding, Literal, Use, Sum, Let = class(), class(), class(), class(), class(), class()

function Scope:find() return 0 end
function Binding:find(name)
  if name == self.key then return self.content end
  return self.outer:find(name)
end
function Literal:evaluate() return self.content end
function Use:evaluate(scope) return scope:find(self.key) end
function Sum:evaluate(scope) return self.left:evaluate(scope) + self.right:evaluate(scope) end
function Let:evaluate(scope)
  local given = self.be:evaluate(scope)
  return self.body:evaluate(setmetatable({key = self.id, content = given, outer = scope}, Binding))
end

local function build(level)
  if level == 0 then return setmetatable({key = 3}, Use) end
  local inner = build(level - 1)
  if level % 2 == 0 then return setmetatable({left = inner, right = inner}, Sum) end
  return setmetatable({id = level, be = setmetatable({content = level}, Literal), body = inner}, Let)
end

local whole, total = build(12), 0
for _ = 1, 10000 do total = total + whole:evaluate(Scope) end
print(total)
