-- Machin's formula on fixed-point numbers, most significant limb first.
local base, limbs = 10000, 1500

local Big = {}
Big.__index = Big

local function big()
  local parts = {}
  for i = 1, limbs do parts[i] = 0 end
  return setmetatable({parts = parts}, Big)
end

function Big:is_zero()
  for _, part in ipairs(self.parts) do
    if part ~= 0 then return false end
  end
  return true
end

function Big:set_quotient(dividend, divisor)
  local rest = 0
  for i = 1, limbs do
    local current = rest * base + dividend.parts[i]
    self.parts[i] = math.floor(current / divisor)
    rest = current % divisor
  end
end

function Big:add(other, times)
  local carry = 0
  for i = limbs, 1, -1 do
    local current = self.parts[i] + other.parts[i] * times + carry
    self.parts[i] = current % base
    carry = math.floor(current / base)
  end
end

local function arc_tangent_of_inverse(x)
  local result, fraction, term = big(), big(), big()
  fraction.parts[1] = 1
  fraction:set_quotient(fraction, x)
  local odd, sign = 1, 1
  while not fraction:is_zero() do
    term:set_quotient(fraction, odd)
    result:add(term, sign)
    fraction:set_quotient(fraction, x * x)
    odd, sign = odd + 2, -sign
  end
  return result
end

local answer = big()
answer:add(arc_tangent_of_inverse(5), 16)
answer:add(arc_tangent_of_inverse(239), -4)
local pieces = {}
for i = 2, limbs - 2 do pieces[#pieces + 1] = string.format("%04d", answer.parts[i]) end
local text = table.concat(pieces)
print(answer.parts[1] .. "." .. text:sub(1, 40))
print(#text .. " digits, ending in " .. text:sub(-40))
