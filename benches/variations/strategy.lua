local n = 3000000
local Saver, Spender, Doubler = {}, {}, {}
Saver.__index, Spender.__index, Doubler.__index = Saver, Spender, Doubler
function Saver:apply(amount) self.balance = self.balance + amount end
function Spender:apply(amount)
  if self.balance > amount then self.balance = self.balance - amount else self.balance = self.balance + 100 end
end
function Doubler:apply(amount)
  self.calls = self.calls + 1
  self.balance = amount * 2 + self.calls
end
local function open(kind)
  if kind == 0 then return setmetatable({balance = 0}, Saver) end
  if kind == 1 then return setmetatable({balance = 0}, Spender) end
  return setmetatable({balance = 0, calls = 0}, Doubler)
end
local accounts = {}
for slot = 0, 29 do accounts[slot + 1] = open(slot % 3) end
for i = 0, n - 1 do accounts[i % 30 + 1]:apply(i % 7) end
local total = 0
for at = 1, 30 do total = total + accounts[at].balance end
print(string.format("%d", total))
